import type { WireByte } from './herald.ts';
import type { Party, Passing } from './tap.ts';
import { type BusSide, type Ending, isAt, type Target } from './target.ts';

const NOBODY: readonly Party[] = [];

/** The chips that follow the present message. The loops here are counted, since they run at every byte. */
export class Parties {
  /** Empty until the address is in. */
  all = NOBODY;
  /** The wired-AND of the bytes that they have latched. */
  driven = 0xff;
  private readonly targets: readonly Target[];
  /** By target, the chip that heard the START. One that powers up after it has missed it. */
  private readonly hearers: (BusSide | undefined)[] = [];
  /** The chips that ACKed the address, though they may have dropped out since. */
  private begun = NOBODY;

  constructor(targets: readonly Target[]) {
    this.targets = targets;
  }

  hearStart(): void {
    const { targets, hearers } = this;
    for (let index = 0; index < targets.length; index++) {
      const target = targets[index] as Target;
      hearers[index] = target.listening ? target.chip : undefined;
    }
  }

  /** Those that would ACK this byte after the START. */
  addressedBy(byte: number): readonly Party[] {
    const { targets, hearers } = this;
    let addressed = NOBODY;
    for (let index = 0; index < targets.length; index++) {
      const target = targets[index] as Target;
      const chip = hearers[index];
      if (!chip || chip !== target.chip || !isAt(target, byte >> 1)) continue;
      if (!chip.answers((byte & 1) === 1, byte >> 1)) continue;
      const party = { target, chip, latched: undefined };
      addressed = addressed === NOBODY ? [party] : [...addressed, party];
    }
    return addressed;
  }

  begin(addressByte: number): void {
    const { all } = this;
    this.begun = all;
    for (let index = 0; index < all.length; index++) {
      (all[index] as Party).chip.begin((addressByte & 1) === 1, addressByte >> 1);
    }
  }

  /** At a data byte's first clock: notes whose it is, and lets a read have its side effects, once. */
  beginByte(wire: WireByte): void {
    const { all } = this;
    const first = all.length > 0 ? all[0] : undefined;
    const place = first?.latched ?? first?.chip.destination();
    wire.device = first?.target.name;
    wire.register = place?.register;
    wire.note = place?.note;
    for (let index = 0; index < all.length; index++) {
      const { chip, latched } = all[index] as Party;
      if (latched?.onSend) chip.send(latched);
    }
  }

  /** Those that will not ACK it drop out. */
  offer(byte: number): void {
    const { all } = this;
    if (all.length !== 1) this.keep(({ chip }) => chip.accepts(byte));
    else if (!(all[0] as Party).chip.accepts(byte)) this.dismiss();
  }

  write(byte: number): void {
    const { all } = this;
    for (let index = 0; index < all.length; index++) (all[index] as Party).chip.write(byte);
  }

  latch(): void {
    const { all } = this;
    let driven = 0xff;
    for (let index = 0; index < all.length; index++) {
      const party = all[index] as Party;
      party.latched = party.chip.latch();
      driven &= party.latched.byte;
    }
    this.driven = driven;
  }

  keep(stays: (party: Party) => boolean): void {
    this.all = this.all.filter(stays);
    this.drive();
  }

  dropRefusers({ refusers }: Passing): void {
    if (refusers.length > 0) this.keep(({ target }) => !refusers.includes(target));
  }

  dismiss(): void {
    this.all = NOBODY;
    this.driven = 0xff;
  }

  /** For when a fault has changed what they latched. */
  drive(): void {
    this.driven = 0xff;
    for (const { latched } of this.all) this.driven &= latched?.byte ?? 0xff;
  }

  /** Tells those that began a message, and still have their power, that it is over. */
  end(by: Ending): void {
    const { begun } = this;
    this.begun = NOBODY;
    for (let index = 0; index < begun.length; index++) {
      const { target, chip } = begun[index] as Party;
      if (target.chip === chip) chip.end(by);
    }
  }
}
