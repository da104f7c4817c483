// The successive-approximation ADC: its schedule, its four result registers, and their collisions with the bus.
import type { Sending } from '../../bus/target.ts';
import type { Field } from '../../video/field.ts';
import type { ChipContext } from '../chip.ts';
import type { Readings } from './readings.ts';
import { ADEXT1, ADEXT2, ADEXT3, DV_BIT, ND, READ_REGISTERS } from './registers.ts';

export const SLOT_LINES = 8;
const FULL_SCALE_VOLTS = 2;
const RESOLUTION_BITS = 6;

/** One conversion. `turn` counts the fields that the chip has seen since power-on. */
interface Slot {
  readonly turn: number;
  readonly startNs: number;
  readonly endNs: number;
}

interface Channel {
  readonly index: number;
  readonly name: string;
  /** The input as it was at the start of the last slot. */
  sample: number;
  result: number;
  /** The turn that gave the result, and the last one that a read disturbed; -1 for none. */
  resultTurn: number;
  disturbedTurn: number;
  readonly collide: () => number;
}

/** The nearest code, with halves going up. The margin keeps binary fractions from moving a half. */
function toCode(share: number): number {
  return Math.min(63, Math.max(0, Math.floor(share * 63 + 0.5 + 1e-9)));
}

function secondChannel(turn: number): number {
  if (turn % 32 === 30) return ND;
  return turn % 2 === 0 ? ADEXT2 : ADEXT3;
}

export class Converter {
  private readonly context: ChipContext<Readings>;
  private readonly noiseShare: () => number;
  private readonly channels: readonly Channel[];
  private turn = -1;
  /** The field of that turn. */
  private field: Field | undefined;
  /** When that field's last slot ends. */
  private restsFromNs = 0;

  /** `noiseShare` is the noise detector's output, from 0 to 1. */
  constructor(context: ChipContext<Readings>, noiseShare: () => number) {
    this.context = context;
    this.noiseShare = noiseShare;
    this.channels = READ_REGISTERS.map(({ name }, index) => {
      const collide = (): number => this.forceCollision(this.channel(index));
      return { index, name, sample: 0, result: 0, resultTurn: -1, disturbedTurn: -1, collide };
    });
  }

  onField(field: Field): void {
    this.field = field;
    this.turn++;
    this.convert(this.channel(ADEXT1), field);
    this.convert(this.channel(secondChannel(this.turn)), field);
  }

  /** DV and the data, as they stand. */
  peek(index: number): number {
    const { result, resultTurn, disturbedTurn } = this.channel(index);
    return result | (resultTurn > disturbedTurn ? DV_BIT : 0);
  }

  latch(index: number, into: Sending): void {
    const channel = this.channel(index);
    const slot = this.isResting ? undefined : this.collidingSlot(index);
    into.collide = channel.collide;
    if (slot) {
      this.latchInSlot(channel, slot, into);
      return;
    }
    into.byte = this.peek(index);
    if (!(into.byte & DV_BIT)) into.note = channel.resultTurn < 0 ? 'no-result' : 'collision';
  }

  /** Whether the next nine bit times lie between this field's conversions and the next field. */
  private get isResting(): boolean {
    const { context } = this;
    const nowNs = context.nowNs();
    return nowNs >= this.restsFromNs && nowNs + 9 * context.bitNs <= context.video.upcoming.startNs;
  }

  private latchInSlot(channel: Channel, slot: Slot, into: Sending): void {
    const { collisionData, dvHold } = this.context.readings;
    into.byte = collisionData === 'stale' ? channel.result : this.trialValue(channel, slot);
    into.note = 'collision';
    into.onSend = () => {
      if (dvHold === 'until-next') channel.disturbedTurn = slot.turn;
    };
  }

  /** Data far from the last result, and not the input's either, so that firmware which uses it shows. */
  private forceCollision(channel: Channel): number {
    if (this.context.readings.dvHold === 'until-next') {
      channel.disturbedTurn = Math.max(channel.disturbedTurn, channel.resultTurn);
    }
    const wrong = channel.result ^ 0x20;
    return wrong === this.inputCode(channel) ? wrong ^ 0x10 : wrong;
  }

  private inputCode({ index, name }: Channel): number {
    return toCode(index === ND ? this.noiseShare() : this.context.pin(name) / FULL_SCALE_VOLTS);
  }

  private channel(index: number): Channel {
    return this.channels[index] as Channel;
  }

  private convert(channel: Channel, field: Field): void {
    const { context } = this;
    const { turn, startNs, endNs } = this.slotIn(field, this.turn, channel.index);
    this.restsFromNs = endNs;
    context.at(startNs, () => {
      channel.sample = this.inputCode(channel);
      context.converting(channel.name, endNs);
    });
    context.at(endNs, () => {
      channel.result = channel.sample;
      channel.resultTurn = turn;
    });
  }

  private slotIn(field: Field, turn: number, index: number): Slot {
    const line = this.context.readings.firstConversionLine + (index === ADEXT1 ? 0 : SLOT_LINES);
    return { turn, startNs: field.lineStartNs(line), endNs: field.lineStartNs(line + SLOT_LINES) };
  }

  /** The register's slot that the next nine bit times overlap. On a slow bus they can reach several fields ahead. */
  private collidingSlot(index: number): Slot | undefined {
    const { video, bitNs } = this.context;
    const nowNs = this.context.nowNs();
    const byteEndNs = nowNs + 9 * bitNs;
    const overlap = (field: Field, turn: number): Slot | undefined => {
      if (index !== ADEXT1 && index !== secondChannel(turn)) return undefined;
      const slot = this.slotIn(field, turn, index);
      return slot.startNs < byteEndNs && nowNs < slot.endNs ? slot : undefined;
    };
    let { turn } = this;
    let slot = this.field && overlap(this.field, turn);
    for (let field = video.upcoming; !slot && field.startNs < byteEndNs; field = field.next(field.settings)) {
      if (field.settings.sandcastle) slot = overlap(field, ++turn);
    }
    return slot;
  }

  /** The bits settled so far, then the one on trial. */
  private trialValue({ sample }: Channel, { startNs, endNs }: Slot): number {
    const goneNs = Math.max(0, this.context.nowNs() - startNs);
    const unsettledBits = RESOLUTION_BITS - Math.floor((RESOLUTION_BITS * goneNs) / (endNs - startNs));
    return ((sample >> unsettledBits) << unsettledBits) | (1 << (unsettledBits - 1));
  }
}
