// Decides what the source shows in each field. No pixel is drawn here.
import type { Pattern, Source } from '../../../protocol/video.ts';
import type { Files } from './files.ts';
import { type Drawing, Frame } from './frame.ts';
import { drawingOf } from './patterns.ts';
import { Player } from './player.ts';
import { activeLines, lineNs, type Timing } from './standards.ts';
import { treated } from './treatments.ts';

/** The scene that is on `ageNs` after its source was switched on, and its own age. */
function sceneAt(source: Source, ageNs: number): { pattern: Pattern; ageNs: number } {
  if (source.pattern !== 'scenes') return { pattern: source, ageNs };
  const { scenes, repeat } = source;
  let leftNs = repeat ? ageNs % scenes.reduce((sum, scene) => sum + (scene.durationNs ?? 0), 0) : ageNs;
  const showing = scenes.find(({ durationNs = 0 }, index) => {
    if (leftNs < durationNs || index === scenes.length - 1) return true;
    leftNs -= durationNs;
    return false;
  });
  return { pattern: (showing as (typeof scenes)[number]).source, ageNs: leftNs };
}

/** One pattern in one standard. */
interface Reel {
  readonly timing: Timing;
  pictureAt(ageNs: number): number;
  drawing(picture: number): Drawing;
  /** By picture, so that a clip which loops is measured once. */
  readonly frames: Frame[];
}

export class Sources {
  private readonly files: Files;
  private readonly reels = new WeakMap<Pattern, Reel>();
  /** Shared by all the scenes that show one file, since a player's filters are large. */
  private readonly players = new Map<string, Player>();

  constructor(files: Files) {
    this.files = files;
  }

  frameAt(source: Source, sourceAgeNs: number, timing: Timing): Frame {
    const { pattern, ageNs } = sceneAt(source, sourceAgeNs);
    let reel = this.reels.get(pattern);
    if (reel?.timing !== timing) {
      reel = this.load(pattern, timing);
      this.reels.set(pattern, reel);
    }
    const picture = reel.pictureAt(ageNs);
    const known = reel.frames[picture];
    if (known) return known;
    const fields = Math.round(ageNs / (lineNs(timing) * timing.linesPerField));
    const frame = new Frame(timing, treated(reel.drawing(picture), pattern, activeLines(timing), fields));
    if (!pattern.moveX && !pattern.moveY) reel.frames[picture] = frame;
    return frame;
  }

  isStill(source: Source): boolean {
    if (source.pattern === 'scenes' || source.moveX || source.moveY) return false;
    if (source.pattern !== 'file') return true;
    const { frames, firstRow } = this.files.get(source.name);
    return frames.length === 1 && firstRow === undefined;
  }

  private load(pattern: Pattern, timing: Timing): Reel {
    if (pattern.pattern !== 'file') {
      const drawing = drawingOf(pattern, timing);
      return { timing, pictureAt: () => 0, drawing: () => drawing, frames: [] };
    }
    const key = `${activeLines(timing)} ${pattern.name}`;
    const player = this.players.get(key) ?? new Player(this.files.get(pattern.name), activeLines(timing));
    this.players.set(key, player);
    return {
      timing,
      pictureAt: (ageNs) => player.pictureAt(ageNs, pattern.repeat),
      drawing: (picture) => player.drawing(picture),
      frames: [],
    };
  }
}
