// A chip's storage, as boards and tests reach it: with no traffic, no write cycle and no need of power.
import { bytesOf, hexOf } from '../../../protocol/board.ts';
import { FieldError, type Path } from '../../../protocol/errors.ts';
import { label } from '../bus/target.ts';
import type { Device } from './device.ts';

export function storageOf(device: Device): Uint8Array {
  if (device.storage.length > 0) return device.storage;
  throw new FieldError([], `${label(device)} has no storage; only a chip such as an EEPROM has contents`);
}

export function readStorage(device: Device): string {
  return hexOf(storageOf(device));
}

export function writeStorage(device: Device, offset: number, contents: string | readonly number[], path: Path): void {
  const storage = storageOf(device);
  const bytes = bytesOf(contents);
  if (offset + bytes.length > storage.length) {
    const from = offset > 0 ? ` from offset ${offset}` : '';
    throw new FieldError(path, `${bytes.length} bytes${from} do not fit in the ${storage.length} of ${label(device)}`);
  }
  storage.set(bytes, offset);
}
