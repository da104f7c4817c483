cc -std=c99 $WARNINGS firmware-harness/starter/tv.c -o "$OUT/starter"
$CPPCHECK firmware-harness/starter/tv.c
