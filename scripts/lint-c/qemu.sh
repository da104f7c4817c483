# The QEMU bridge, the example's port for it, and the programs that test it.
gcc -std=c99 -pedantic -O2 $WARNINGS -Wconversion -Iclients/c -fPIC -r -nostdlib clients/qemu/*.c -o "$OUT/qemu.o"
gcc -std=c99 -pedantic $WARNINGS -DVERSION=7,2,0 test/qemu/stand-in.c -o "$OUT/stand-in"

example=firmware-harness/example
port=$example/ports/mps2-an385
make --silent -C $example PORT=mps2-an385 OUT="$OUT/example-mps2" WARNINGS="$WARNINGS -pedantic -Wconversion"
for source in test/qemu/firmware/*.c; do
  arm-none-eabi-gcc -std=c99 -pedantic $WARNINGS -mcpu=cortex-m3 -Os -ffreestanding -I$port -c "$source" -o "$OUT/qemu.o"
done

$CPPCHECK -Iclients/c clients/qemu
$CPPCHECK -DVERSION=7,2,0 -I$example -I$example/ports/bitbang -I$port $port test/qemu
