"""Build the Cython modules and the C kernels under them."""

import os
import shlex
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Free-threaded Python has no stable ABI.
ABI3 = not sysconfig.get_config_var("Py_GIL_DISABLED")
BOUNDSCHECK = os.environ.get("HETMEAN_BOUNDSCHECK") == "1"
KERNELS = sorted(path.as_posix() for path in Path("src/kernels").rglob("*.c"))
AVX2_KERNELS = "src/kernels/avx2.c"
HEADERS = sorted(path.as_posix() for path in Path("include").glob("*.h"))

if sys.platform == "win32":
    FLAGS = ["/std:c11", "/utf-8", "/fp:precise", "/FIhm_msvc.h"]
    LIBRARIES = []
else:
    FLAGS = [
        "-O3",
        "-g0",  # Python's own -g would multiply the size and slow the build.
        "-fvisibility=hidden",
        # A fit must run in 64 KiB of stack. Only the checks in .ci/ make this an error, since a
        # user's compiler and flags may need more.
        "-Wframe-larger-than=8192",
        *shlex.split(os.environ.get("CFLAGS", "")),  # Repeated here to override the above.
        "-std=c11",
        "-fno-math-errno",  # Nothing reads errno, and square roots then need no call.
        "-ffp-contract=off",  # Fused multiply-adds would make rounding depend on the processor.
    ]
    LIBRARIES = ["m"]


class BuildOverKernels(build_ext):
    """Compile the kernels once, into an archive from which each module takes what it calls."""

    def compile_kernel(self, source: str) -> str:
        flags = FLAGS
        # MSVC has no pragma that chooses the processor, and would mix slow SSE encodings with
        # AVX2. /GL- keeps the linker from inlining this file into code that runs on any processor.
        if sys.platform == "win32" and self.plat_name == "win-amd64" and source == AVX2_KERNELS:
            flags = [*FLAGS, "/arch:AVX2", "/GL-"]
        (compiled,) = self.compiler.compile(
            [source], output_dir=self.build_temp, include_dirs=["include"], extra_postargs=flags
        )
        return compiled

    def build_extensions(self) -> None:
        objects = [self.compile_kernel(source) for source in KERNELS]
        archive = self.compiler.library_filename("kernels", output_dir=self.build_temp)
        # The archiver would keep the code of a kernel that has since been renamed.
        Path(archive).unlink(missing_ok=True)
        self.compiler.create_static_lib(objects, "kernels", output_dir=self.build_temp)
        for module in self.extensions:
            module.extra_objects = [archive]
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["include"],
        depends=HEADERS + KERNELS,
        libraries=LIBRARIES,
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if ABI3 else [],
        py_limited_api=ABI3,
        extra_compile_args=FLAGS,
    )


setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("src/hetmean").rglob("*.pyx"))],
        build_dir="build/cython",
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": BOUNDSCHECK,
            "wraparound": False,
            "cdivision": True,
            "freethreading_compatible": True,
        },
    ),
    cmdclass={"build_ext": BuildOverKernels},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if ABI3 else {},
)
