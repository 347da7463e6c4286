"""The methods that hetmean is set beside."""
