// Keeps a TDA9178's gamma at 40, until the first command comes over the serial port. Then it only obeys:
// a command is a letter and its bytes, and each is answered with a line.
#include <Arduino.h>
#include <Wire.h>
#include <avr/wdt.h>

const uint8_t TDA9178 = 0x20, GAMMA = 0x06, PDD = 0x01;

static bool obeying;

static uint8_t next() {
  while (!Serial.available()) {}
  return Serial.read();
}

static void write(bool stop) {
  Wire.beginTransmission(next());
  for (uint8_t left = next(); left > 0; left--) Wire.write(next());
  Serial.print(Wire.endTransmission(stop));
}

static void read() {
  uint8_t address = next();
  Wire.requestFrom(address, next());
  while (Wire.available()) {
    Serial.print(Wire.read(), HEX);
    if (Wire.available()) Serial.print(' ');
  }
}

// For what Wire will not do. Gives TWSR's status.
static void drive() {
  TWDR = next();
  uint8_t control = next();
  TWCR = control;
  if (control & _BV(TWSTO) && !(control & _BV(TWSTA))) loop_until_bit_is_clear(TWCR, TWSTO);
  else loop_until_bit_is_set(TWCR, TWINT);
  Serial.print(TWSR & 0xF8, HEX);
}

static void obey(char command) {
  if (command == 'w' || command == 'k') write(command == 'w');
  if (command == 'r') read();
  if (command == 'd') drive();
  if (command == 'f') Wire.setClock(next() * 10000UL);
  if (command == 't') Wire.setWireTimeout(next() * 1000UL, true);
  if (command == 'g') wdt_enable(WDTO_15MS);
  Serial.println();
}

static void keepGamma() {
  static bool answered = true;
  bool answers = Wire.requestFrom(TDA9178, uint8_t(1)) == 1;
  if (answered && !answers) Serial.println("no answer");
  answered = answers;
  if (!answers || !(Wire.read() & PDD)) return;
  Wire.beginTransmission(TDA9178);
  Wire.write(GAMMA);
  Wire.write(40);
  if (Wire.endTransmission() == 0) Serial.println("loaded");
}

void setup() {
  MCUSR = 0;
  wdt_disable();
  Serial.begin(1000000);
  Wire.begin();
  delay(1);
}

void loop() {
  if (Serial.available()) {
    obeying = true;
    obey(next());
  } else if (!obeying) {
    keepGamma();
    delay(10);
  }
}
