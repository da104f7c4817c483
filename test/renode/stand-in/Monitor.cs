// The few Monitor commands that the tests send, read from stdin. Anything else is an unhandled exception.
using System;
using System.Collections.Generic;
using System.Globalization;
using System.IO;
using System.Linq;
using System.Text.RegularExpressions;

using Antmicro.Renode.Core;
using Antmicro.Renode.Peripherals;
using Antmicro.Renode.Peripherals.I2C;

public static class StandIn
{
    public static void Main()
    {
        Console.WriteLine("(monitor)");
        for(string line; (line = Console.ReadLine()) != null && line != "quit";) Perform(line);
        Perform("Clear");
    }

    private static void Perform(string line)
    {
        var words = Regex.Matches(line, "\"[^\"]*\"|\\S+").Cast<Match>().Select(word => word.Value.Trim('"')).ToArray();
        switch(words[0] == "machine" || words[0] == "emulation" ? words[1] : words[0])
        {
        case "mach": machine = new Machine(); break;
        case "echo": Console.WriteLine(words[1]); break;
        case "include": Include(words[1]); break;
        case "LoadPlatformDescription": Load(words[2]); break;
        case "RunFor": machine.RunFor((ulong)(decimal.Parse(words[2], CultureInfo.InvariantCulture) * 1e9m)); break;
        case "Reset": foreach(var each in peripherals.Values) each.Reset(); break;
        case "sysbus": Access(words); break;
        case "i2c1": Controller.WriteDoubleWord(Number(words[2]), Number(words[3])); break;
        case "Clear":
            foreach(var each in peripherals.Values.OfType<IDisposable>()) each.Dispose();
            peripherals.Clear();
            break;
        default: throw new ArgumentException(line);
        }
    }

    private static void Include(string path)
    {
        if(!File.Exists(path)) throw new FileNotFoundException(path);
        if(path.EndsWith(".cs", StringComparison.Ordinal)) return;
        foreach(var line in File.ReadAllLines(path)) Perform(line.Replace("$ORIGIN", Path.GetDirectoryName(path)));
    }

    private static void Access(string[] words)
    {
        var width = words[1].EndsWith("DoubleWord") ? typeof(uint) : words[1].EndsWith("Word") ? typeof(ushort) : typeof(byte);
        var offset = Number(words[2]) & 0xFFF;
        if(words[1].StartsWith("Write")) machine.SystemBus.Write(Controller, width, offset, Number(words[3]));
        else Console.WriteLine("0x{0:X}", machine.SystemBus.Read(Controller, width, offset));
    }

    // As in Renode, an entry's attributes are its constructor's parameters, by name.
    private static void Load(string path)
    {
        const string Entry = @"^(\w+): ([\w.]+) @ (\w+)(?: <?(\w+).*)?\n(?:    (\w+): (.+)\n)*";
        foreach(Match entry in Regex.Matches(File.ReadAllText(path), Entry, RegexOptions.Multiline))
        {
            var parts = entry.Groups;
            var given = Enumerable.Range(0, parts[5].Captures.Count)
                .ToDictionary(index => parts[5].Captures[index].Value, index => Value(parts[6].Captures[index].Value));
            var constructor = Type.GetType("Antmicro.Renode.Peripherals." + parts[2].Value, true).GetConstructors().Single();
            if(given.Keys.Except(constructor.GetParameters().Select(each => each.Name)).Any()) throw new ArgumentException(entry.Value);
            given["machine"] = machine;
            var made = (IPeripheral)constructor.Invoke(
                constructor.GetParameters().Select(each => given.ContainsKey(each.Name) ? given[each.Name] : each.DefaultValue).ToArray());
            peripherals.Add(parts[1].Value, made);
            if(made is Controller) Controller.Machine = machine;
            if(parts[3].Value != "sysbus") ((Controller)peripherals[parts[3].Value]).Register((II2CPeripheral)made, (int)Number(parts[4].Value));
        }
    }

    private static object Value(string text)
    {
        if(text[0] == '"') return text.Trim('"');
        return char.IsDigit(text[0]) ? (object)(int)Number(text) : peripherals[text];
    }

    private static uint Number(string text)
    {
        return Convert.ToUInt32(text, text.StartsWith("0x") ? 16 : 10);
    }

    private static Controller Controller { get { return (Controller)peripherals["i2c1"]; } }

    private static Machine machine;
    private static readonly Dictionary<string, IPeripheral> peripherals = new Dictionary<string, IPeripheral>();
}
