# How `sandbus renode` runs a script, in Renode's own Python 2. The Monitor's language has no way to tell that a command
# failed, and Renode exits with 0 whatever happened.


def sandbus_run():
    from Antmicro.Renode.Core import EmulationManager
    from System import Console, Environment
    from System.IO import File, TextReader
    from System.Threading import Thread, Timeout

    def setting(name):
        return Environment.GetEnvironmentVariable("SANDBUS_RENODE_" + name) or ""

    def emulation():
        return EmulationManager.Instance.CurrentEmulation

    class Silence(TextReader):
        def Read(self):
            Thread.Sleep(Timeout.Infinite)

    def attach():
        controller = setting("CONTROLLER")
        if emulation().IsStarted or emulation().MasterTimeSource.ElapsedVirtualTime.Ticks > 0:
            return "the script ran the machine without the bench; put `include $sandbus` after its platform is loaded"
        if monitor.Machine is None:
            return "the script leaves no machine selected; put `include $sandbus` after its platform is loaded"
        entries = [entry for entry in monitor.Machine.GetRegisteredPeripherals() if entry.Name]
        if controller not in [entry.Name for entry in entries]:
            known = sorted(entry.Name for entry in entries if "I2C" in entry.Type.FullName)
            return "the platform has no %s; its I2C peripherals are: %s" % (controller, ", ".join(known) or "none")
        return perform("include $sandbus")

    def perform(command):
        if not monitor.Parse(command):
            return "Renode could not run `%s`; its own message is on stdout" % command

    def steps():
        yield perform(setting("DEFINE"))
        if setting("SCRIPT"):
            yield perform(setting("SCRIPT"))
            if not File.Exists(setting("ATTACHED")) and "$sandbus" not in setting("COMMANDS"):
                yield attach()
        for command in setting("COMMANDS").split("\n"):
            yield perform(command)

    batch = Console.IsInputRedirected
    if batch:
        # At the end of its input Renode reads on for ever, and stores each EOF until the memory is full.
        Console.SetIn(Silence())
    quits = []
    monitor.Quitted += lambda: quits.append(True)

    problem = next((problem for problem in steps() if problem), "")
    if not problem and not File.Exists(setting("ATTACHED")):
        problem = "the commands never ran `include $sandbus`, so the firmware had no bench"
    File.WriteAllText(setting("VERDICT"), problem)
    while batch and not problem and not quits and emulation().IsStarted:
        Thread.Sleep(50)
    if (batch or problem) and not quits:
        monitor.Parse("quit")


sandbus_run()
