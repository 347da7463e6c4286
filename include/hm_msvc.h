/* setup.py has MSVC read this before every file. Until Visual Studio 2022, /fp:precise allowed
 * fused multiply-adds, which would make rounding depend on the processor, and no flag forbade
 * them alone. */
#pragma fp_contract(off)
