# The libFuzzer targets. Only the tests link them, with clang.
for source in test/fuzz/programs/*.c; do
  gcc -std=c99 -pedantic $WARNINGS -Iclients/c -c "$source" -o "$OUT/fuzz.o"
done
$CPPCHECK -Iclients/c test/fuzz/programs
