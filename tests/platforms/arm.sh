#!/usr/bin/env bash
# Compares the kernels on 64-bit ARM, under qemu, with the portable ones here.
# Needs aarch64-linux-gnu-gcc and qemu-aarch64. The arguments are directories of input files.
set -euo pipefail
mkdir -p build/arm
flags=(-std=c11 -D_GNU_SOURCE -O3 -ffp-contract=off -Wall -Wextra -Werror -Icsrc)
sources=(tests/platforms/digest.c csrc/*/*.c)
mapfile -t files < <(find "$@" -type f | sort)

cc "${flags[@]}" "${sources[@]}" -lm -o build/arm/here
aarch64-linux-gnu-gcc "${flags[@]}" -static "${sources[@]}" -lm -o build/arm/aarch64
build/arm/here "${files[@]}" >build/arm/here.txt
qemu-aarch64 build/arm/aarch64 "${files[@]}" | tee build/arm/aarch64.txt
diff build/arm/here.txt build/arm/aarch64.txt
echo "aarch64 gives the same results"
