import { rig } from '../support/rig.ts';

/** A rig that can list its findings. */
export function watched(board = {}, hello = undefined) {
  const tv = rig(board);
  if (hello) tv.request({ hello });
  const findings = () => tv.call('findings').findings;
  return {
    ...tv,
    findings,
    /** "severity rule" of each, once every deadline has had time to pass. */
    verdict() {
      tv.advance('5s');
      return findings().map(({ severity, rule }) => `${severity} ${rule}`);
    },
    inject: (fault) => tv.call('injectFault', fault).id,
    /** A transfer that may fail. */
    attempt: (...messages) => tv.ops({ op: 'transfer', messages })[0],
  };
}

export function verdictOf(script, board = {}, hello = undefined) {
  const tv = watched(board, hello);
  script(tv);
  return tv.verdict();
}
