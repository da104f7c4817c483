# The example firmware's portable part, and its native and bitbang ports.
cd firmware-harness/example

for port in native bitbang; do
  make --silent PORT=$port OUT="$OUT/example-$port" CFLAGS=-O2 WARNINGS="$WARNINGS -pedantic"
done

# What runs on bare metal may use no header but the compiler's own, and no function but the HAL's and the pins'.
cc -std=c99 $WARNINGS -pedantic -Wconversion -Os -ffreestanding -fno-stack-protector -fno-pic -I. \
  -nostdinc -isystem "$(cc -print-file-name=include)" -nostdlib -r ./*.c ports/bitbang/soft_i2c.c -o "$OUT/example.o"
if nm --undefined-only "$OUT/example.o" | grep -Ev ' (hal|pin)_'; then
  echo 'the portable part of the example needs the symbols above, which a bare-metal port may not have' >&2
  exit 1
fi

$CPPCHECK -I. -Ihost -Iports/native -I../../clients/c ./*.c host ports/native ports/bitbang
