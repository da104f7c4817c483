// What the bridge uses of avr8js, by shape, so that Sandbus does not depend on the package.

export interface AvrCpu {
  readonly cycles: number;
  readonly data: Uint8Array;
  // biome-ignore lint/suspicious/noConfusingVoidType: as avr8js declares its hooks
  readonly writeHooks: Record<number, (value: number, old: number, address: number, mask: number) => boolean | void>;
  addClockEvent(callback: () => void, cycles: number): unknown;
  reset(): void;
}

export interface TwiHandler {
  start(repeated: boolean): void;
  stop(): void;
  connectToSlave(address: number, write: boolean): void;
  writeByte(byte: number): void;
  readByte(ack: boolean): void;
}

export interface AvrTwi {
  eventHandler: TwiHandler;
  readonly sclFrequency: number;
  completeStart(): void;
  completeStop(): void;
  completeConnect(ack: boolean): void;
  completeWrite(ack: boolean): void;
  completeRead(byte: number): void;
}

export interface Avr {
  /** avr8js's `CPU`. */
  readonly cpu: AvrCpu;
  /** Its `AVRTWI`. */
  readonly twi: AvrTwi;
  /** The CPU's clock, as the `AVRTWI` was given it. */
  readonly clockHz: number;
  /** The `AVRTWI`'s configuration, if it is not avr8js's `twiConfig`. */
  readonly twiConfig?: { readonly TWCR: number };
}
