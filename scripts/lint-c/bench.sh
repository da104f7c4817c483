# The programs of `npm run bench`.
port=firmware-harness/example/ports/mps2-an385
gcc -std=c99 -pedantic -O2 $WARNINGS -Iclients/c -c test/bench/programs/reads.c -o "$OUT/bench.o"
arm-none-eabi-gcc -std=c99 -pedantic $WARNINGS -mcpu=cortex-m3 -Os -ffreestanding -I$port -c test/bench/programs/writes.c -o "$OUT/bench.o"
$CPPCHECK -Iclients/c -I$port test/bench/programs
