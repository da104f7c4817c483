# The C client, and the programs that test it. Firmware builds bring flags of their own, so the client passes more.
for source in clients/c/*.c; do
  gcc -std=c99 -pedantic -O2 $WARNINGS -Wconversion -Wcast-qual -Wundef -Wvla -c "$source" -o "$OUT/client.o"
done
g++ -std=c++98 -pedantic -Wall -Wextra -Werror -fsyntax-only -x c++ clients/c/sandbus.h
for source in test/c-client/programs/*.c; do
  gcc -std=c99 -pedantic $WARNINGS -Iclients/c -c "$source" -o "$OUT/client.o"
done
$CPPCHECK -Iclients/c clients/c test/c-client/programs
