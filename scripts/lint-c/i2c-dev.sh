# The /dev/i2c-N shim, the programs that test it, and the example firmware's linux port.
for source in clients/i2c-dev/*.c test/linux/programs/*.c; do
  gcc -std=c99 -D_GNU_SOURCE -O1 $WARNINGS -Wvla -Iclients/c -c "$source" -o "$OUT/i2c-dev.o"
done
make --silent -C firmware-harness/example PORT=linux OUT="$OUT/example-linux" CFLAGS=-O2 WARNINGS="$WARNINGS -pedantic"

$CPPCHECK -D__GLIBC__ -D__LP64__ -Iclients/c -Ifirmware-harness/example -Ifirmware-harness/example/host \
  clients/i2c-dev test/linux/programs firmware-harness/example/ports/linux
