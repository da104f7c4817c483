# The example firmware's stm32 port.
cd firmware-harness/example

make --silent PORT=stm32 OUT="$OUT/example-stm32" WARNINGS="$WARNINGS -pedantic -Wconversion"
$CPPCHECK --platform=arm32-wchar_t4 -DRUN_MS=0 -I. ports/stm32
