import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { SANDBUS, scratch, start } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';
import { PYTHON, PYTHON_ENV, project, python, pythonModule } from './project.ts';

const PYTEST = ['-m', 'pytest', '-p', 'no:cacheprovider', '--strict-markers', '-W', 'error'];
const PLUGIN = ['-p', 'sandbus.pytest_plugin'];

/** Gives `passed`, or the kind of failure and its message, by name. */
async function pytest(files, { env = {}, args = PLUGIN } = {}) {
  const cwd = project(files);
  const { status, stdout, stderr } = await python([...PYTEST, ...args, '--junitxml=out.xml'], { cwd, env });
  expect(stderr).toBe('');
  const cases = readFileSync(join(cwd, 'out.xml'), 'utf8').split('<testcase ').slice(1);
  const outcomes = cases.map((xml) => [
    / name="test_(\w+)"/.exec(xml)[1],
    /<(failure|error) message="([^"]*)/.exec(xml)?.slice(1).join(': ') ?? 'passed',
  ]);
  return { status, stdout, tests: Object.fromEntries(outcomes) };
}

const listening = (url) =>
  fetch(`${url}/v1/health`).then(
    () => true,
    () => false,
  );

const ONE_TEST = `
def test_one(bench):
    print("bench at", bench.url)
    bench.write(0x20, [0x06, 40])
    assert bench.field("pic", "VG") == 40
`;

const GUARDS = `
import pytest

pytestmark = pytest.mark.sandbus(board="tv.yaml")

def too_much(bench): bench.write(0x70, [0x06, 64])
def nack(bench): return bench.inject("nack-address", device="pic", count=1)

@pytest.fixture
def late(bench):
    yield
    too_much(bench)

def test_finding(bench): too_much(bench)
def test_afresh(bench): assert (bench.field("pic", "VG"), bench.state()["timeNs"]) == (32, 0)
def test_closed_early(bench): too_much(bench); bench.close()
def test_second_bench(bench, make_bench): too_much(make_bench())
def test_in_a_teardown(late): pass
def test_unfired(bench): nack(bench)
def test_lifted_unfired(bench): bench.lift(nack(bench))
def test_deleted(bench): bench.request("DELETE")
def test_failed_anyway(bench): bench.write(0x70, [0x06, 65]); assert False
def test_allowed_by_call(bench): too_much(bench); bench.allow("dac-range")

@pytest.mark.sandbus(allow=["dac-range", "nack-address"])
def test_allowed(bench): too_much(bench); nack(bench)

@pytest.mark.sandbus(allow="reserved-bit")
def test_another_rule_allowed(bench): too_much(bench)

@pytest.mark.sandbus(board={})
def test_own_board(bench): assert bench.read(0x20, 1) == [0x05]

@pytest.mark.sandbus(bord={})
def test_misspelt_marker(bench): pass

def test_warning(bench):
    bench.transfer({"address": 0x70, "write": [2]}, {"address": 0x70, "read": 1})
    assert [finding["severity"] for finding in bench.findings()] == ["warning"]
`;

describeWith([pythonModule('pytest')], 'the Python client', () => {
  test('passes its own tests', async () => {
    const { url } = await startServer();
    const args = [...PYTEST, ...PLUGIN, '-q', packagePath('test/runners/test_client.py')];
    const { status, stdout } = await python(args, { env: { SANDBUS_URL: url } });
    expect(stdout).toMatch(/^\d+ passed in /m);
    expect(status, stdout).toBe(0);
  });

  test('fails a pytest test on an error finding or a fault that never fired, unless it is allowed', async () => {
    const server = await startServer({ token: 'secret' });
    const files = {
      'tests/test_tv.py': GUARDS,
      'tests/tv.yaml': 'devices: { pic: { type: tda9178, pins: { ADR: high } } }',
    };
    const { status, stdout, tests } = await pytest(files, {
      env: { SANDBUS_URL: server.url, SANDBUS_TOKEN: 'secret' },
    });
    const finding = expect.stringMatching(/^failure: .*error dac-range: 64 was written to VG.*allow dac-range/s);
    const unfired = expect.stringMatching(/^failure: .*the fault nack-address \(id 1\) never fired/);
    expect(tests).toEqual({
      finding,
      afresh: 'passed',
      closed_early: finding,
      second_bench: finding,
      in_a_teardown: expect.stringMatching(/^error: .*error dac-range/),
      unfired,
      lifted_unfired: unfired,
      deleted: expect.stringMatching(/^failure: .*no bench/),
      failed_anyway: 'failure: assert False',
      allowed_by_call: 'passed',
      allowed: 'passed',
      another_rule_allowed: finding,
      own_board: 'passed',
      misspelt_marker: expect.stringContaining('the marker sandbus takes board and allow'),
      warning: 'passed',
    });
    expect(stdout).toContain('error dac-range: 65 was written');
    expect([status, server.benches.list()]).toEqual([1, []]);
  });

  test('reaches a Unix socket, with its token and not without', async () => {
    const { url } = await startServer({ socket: join(scratch(), 'bus.sock'), token: 'secret' });
    const attempt = (token) =>
      pytest({ 'test_tv.py': ONE_TEST }, { env: { SANDBUS_URL: url, SANDBUS_TOKEN: token }, args: [...PLUGIN, '-s'] });
    expect(await attempt('secret')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`${url}:/v1/benches/`),
    });
    expect((await attempt(undefined)).tests.one).toMatch(/^error: .*needs a token/);
  });

  test('takes its server with it, even when it is killed', async () => {
    const script = 'import sandbus, time; server = sandbus.Server(); print(server.url, flush=True); time.sleep(600)';
    const { child, printed } = start(PYTHON, ['-c', script], { env: PYTHON_ENV });
    const [url] = await printed(/http\S+(?=\n)/);
    const before = await listening(url);
    child.kill('SIGKILL');
    expect(before).toBe(true);
    await vi.waitUntil(async () => !(await listening(url)), { timeout: 60_000 });
  });
});

describeWith(['pytest', 'pip', 'setuptools', 'wheel'].map(pythonModule), 'the Python package', () => {
  test('installs with pip, brings its fixture, and starts and ends a server', async () => {
    const [source, target] = [scratch(), scratch()];
    cpSync(packagePath('clients/python'), source, { recursive: true });
    const pip = ['-m', 'pip', 'install', '--no-index', '--no-build-isolation', '--target', target, source];
    expect(await python(pip, { env: { PYTHONPATH: undefined } })).toMatchObject({ status: 0 });
    expect(readFileSync(join(target, 'sandbus/py.typed'), 'utf8')).toBe('');

    const env = { PYTHONPATH: target, SANDBUS_COMMAND: `"${process.execPath}" "${SANDBUS}"` };
    const { stdout, tests } = await pytest({ 'test_tv.py': ONE_TEST }, { env, args: ['-s'] });
    expect(tests).toEqual({ one: 'passed' });
    expect(await listening(/bench at (http:\S+)\/v1/.exec(stdout)[1])).toBe(false);
  });
});
