// Puts a Sandbus bench on an I2C controller in Renode. docs/renode.md is the manual.
//
// Renode compiles an included file by itself, against the assemblies that it has loaded already. Hence one file, in
// C# 5, with its own WebSocket and protobuf over a plain socket.
//
// Renode tells an I2C peripheral of no START, and lets it NACK nothing. So for the controllers that it knows, the
// bridge watches the firmware's register writes. It puts each address on the bench's bus just before the controller
// looks it up, and the controller then finds a chip there only if the bench ACKed.
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Net;
using System.Net.Sockets;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

using Antmicro.Renode.Core;
using Antmicro.Renode.Peripherals.Bus;
using Antmicro.Renode.Peripherals.CPU;
using Antmicro.Renode.Peripherals.I2C.SandbusParts;

namespace Antmicro.Renode.Peripherals.I2C
{
    public sealed class SandbusBridge : IPeripheral, IDisposable
    {
        public SandbusBridge(IMachine machine, IPeripheral controller, string policy = null, string url = null)
        {
            Machine = machine;
            Controller = controller;
            Guard(() => Attach(policy, url ?? Environment.GetEnvironmentVariable("SANDBUS_URL")));
        }

        public void Reset()
        {
            Run(policy.Reset);
        }

        public void Dispose()
        {
            ticker.Dispose();
            lock(turn)
            {
                try
                {
                    Wire.NowNs = NowNs();
                    policy.Settle();
                    Wire.Tick();
                }
                catch(Failure)
                {
                    // The firmware has had all its answers, and whoever ends a test may end the bench first.
                }
                Wire.Close();
            }
        }

        // Every call from the controller's side comes through here.
        internal void Run(Action action)
        {
            ICPU cpu;
            // Outside the lock: this runs the timers that are due, the idle tick among them.
            if(Machine.SystemBus.TryGetCurrentCPU(out cpu)) cpu.SyncTime();
            Guard(action);
        }

        // Whether one of the platform's own peripherals is at this address.
        internal bool IsTaken(int address)
        {
            II2CPeripheral child;
            return children.TryGetValue(address, out child) && !(child is SandbusChip);
        }

        // Register and Unregister pause the machine, which a CPU cannot do in mid-instruction.
        internal void SetPresent(int address, bool present)
        {
            if(IsTaken(address)) return;
            if(!present) children.Remove(address);
            else if(!children.ContainsKey(address)) children.Add(address, new SandbusChip(this, address));
        }

        internal IMachine Machine { get; private set; }

        internal IPeripheral Controller { get; private set; }

        internal Wire Wire { get; private set; }

        internal Policy Policy { get { return policy; } }

        private void Attach(string policyName, string url)
        {
            var type = Controller.GetType();
            var field = type.GetField("ChildCollection", BindingFlags.Instance | BindingFlags.NonPublic);
            children = field == null ? null : field.GetValue(Controller) as IDictionary<int, II2CPeripheral>;
            if(children == null) throw new Failure("a {0} is not an I2C controller that chips can be put on", type.Name);

            policy = Policies.Choose(type, policyName);
            Wire = new Wire(new Link(url)) { NowNs = NowNs() };
            RefuseClashes(Wire.Hello("Renode on " + type.Name, policy.Limitations));
            policy.Attach(this);
            ticker = Machine.ObtainManagedThread(() => Guard(Tick), TicksPerSecond, "sandbus");
            ticker.Start();

            // `sandbus renode` fails a run that never came this far.
            var receipt = Environment.GetEnvironmentVariable("SANDBUS_RENODE_ATTACHED");
            if(!string.IsNullOrEmpty(receipt)) File.WriteAllText(receipt, "");
        }

        private void Tick()
        {
            var powered = Wire.Tick();
            RefuseClashes(powered);
            policy.Tick(powered);
        }

        private void RefuseClashes(byte[] powered)
        {
            foreach(var address in powered.Where(each => IsTaken(each)))
            {
                throw new Failure("the bench and the platform ({0}) both have a chip at {1}; remove either",
                    children[address].GetType().Name, Report.Address(address));
            }
        }

        private void Guard(Action action)
        {
            lock(turn)
            {
                try
                {
                    if(Wire != null) Wire.NowNs = NowNs();
                    action();
                }
                catch(Exception error)
                {
                    Report.Fatal(error is Failure ? error.Message : "the Renode bridge failed: " + error);
                }
            }
        }

        private ulong NowNs()
        {
            return Machine.ElapsedVirtualTime.TimeElapsed.TotalNanoseconds;
        }

        private IDictionary<int, II2CPeripheral> children;
        private IManagedThread ticker;
        private Policy policy;
        private readonly object turn = new object();

        private const uint TicksPerSecond = 1000;
    }

    // What the controller finds at an address. It holds no state, since a controller may keep one that has gone.
    public sealed class SandbusChip : II2CPeripheral
    {
        public SandbusChip(SandbusBridge bridge, int address)
        {
            this.bridge = bridge;
            this.address = address;
        }

        public void Write(byte[] data)
        {
            bridge.Run(() => bridge.Policy.Write(address, data));
        }

        public byte[] Read(int count = 1)
        {
            byte[] data = null;
            bridge.Run(() => data = bridge.Policy.Read(address, count));
            return data;
        }

        public void FinishTransmission()
        {
            bridge.Run(bridge.Policy.Finish);
        }

        public void Reset()
        {
        }

        private readonly SandbusBridge bridge;
        private readonly int address;
    }
}

// How each controller's calls become bus operations.
namespace Antmicro.Renode.Peripherals.I2C.SandbusParts
{
    internal static class Policies
    {
        public static Policy Choose(Type controller, string name)
        {
            if(name != null)
            {
                if(ByName.ContainsKey(name)) return ByName[name]();
                throw new Failure("there is no policy \"{0}\"; choose from {1}", name, string.Join(", ", ByName.Keys));
            }
            for(var type = controller; type != null; type = type.BaseType)
            {
                if(ByName.ContainsKey(type.Name)) return ByName[type.Name]();
            }
            Report.Warn(controller.Name + " has no policy of its own, so it gets \"stream\"; check that against "
                + "docs/renode.md, and name a policy to end this warning");
            return ByName["stream"]();
        }

        private static readonly Dictionary<string, Func<Policy>> ByName = new Dictionary<string, Func<Policy>>
        {
            { "STM32F4_I2C", () => new Stm32F4() },
            { "STM32F1_I2C", () => new Stm32F1() },
            { "STM32F7_I2C", () => new Stm32F7() },
            { "NRF52840_I2C", () => new Nrf52840() },
            { "Cadence_I2C", () => new Cadence() },
            { "OpenCoresI2C", () => new OpenCores() },
            { "EFR32_I2CController", () => new Efr32(0x04, 0x2C) },
            { "EFR32xG2_I2CController", () => new Efr32(0x0C, 0x34) },
            { "stream", () => new Unwatched(false) },
            { "message", () => new Unwatched(true) },
        };
    }

    internal abstract class Policy
    {
        public virtual void Attach(SandbusBridge owner)
        {
            bridge = owner;
            wire = owner.Wire;
        }

        public abstract void Write(int address, byte[] data);

        public abstract byte[] Read(int address, int count);

        public virtual void Finish()
        {
            wire.Stop();
        }

        public virtual void Reset()
        {
            wire.Stop();
        }

        public virtual void Tick(byte[] powered)
        {
        }

        // The run is over: sends a STOP that was being held back.
        public virtual void Settle()
        {
        }

        // Besides those that every controller has.
        public abstract Limitation[] Limitations { get; }

        protected SandbusBridge bridge;
        protected Wire wire;
    }

    // For a controller whose registers the bridge does not know.
    internal sealed class Unwatched : Policy
    {
        public Unwatched(bool stopAfterEachCall)
        {
            this.stopAfterEachCall = stopAfterEachCall;
        }

        public override void Write(int address, byte[] data)
        {
            Begin(address, false);
            wire.Write(data);
            if(stopAfterEachCall) wire.Stop();
        }

        public override byte[] Read(int address, int count)
        {
            if(!wire.Reading || wire.Address != address) Begin(address, true);
            var data = wire.Read(count, null);
            if(stopAfterEachCall) wire.Stop();
            return data;
        }

        public override void Tick(byte[] powered)
        {
            for(var address = 0; address < 0x80; address++) bridge.SetPresent(address, powered.Contains((byte)address));
        }

        public override void Settle()
        {
            wire.Stop();
        }

        public override Limitation[] Limitations
        {
            get { return new[] { Limitation.Stop, Limitation.MasterAck, Limitation.ReadLength, Limitation.AddressNack }; }
        }

        private void Begin(int address, bool read)
        {
            if(wire.Start(address, read)) return;
            Report.Warn(Report.Address(address) + " NACKed its address, which this controller cannot tell the firmware");
        }

        private readonly bool stopAfterEachCall;
    }

    // For a controller whose registers the bridge watches. Written bytes are taken from there too, because a
    // controller hands them over only after the START or STOP that follows them.
    internal abstract class Watched : Policy
    {
        public override void Attach(SandbusBridge owner)
        {
            base.Attach(owner);
            WatchRegisters();
        }

        public override void Write(int address, byte[] data)
        {
            CheckWatching();
        }

        public override byte[] Read(int address, int count)
        {
            CheckWatching();
            // Some controllers fetch a byte outside a read, which would take a flag that the firmware never sees.
            return wire.Reading && wire.Acked ? wire.Read(count, lastAck) : new byte[0];
        }

        public override void Reset()
        {
            early.Clear();
            base.Reset();
        }

        public override Limitation[] Limitations { get { return new[] { Limitation.MasterAck }; } }

        protected virtual void WatchRegisters()
        {
            WatchWrites<uint>(OnWrite);
        }

        // Runs before the controller sees the write. Gives the value that it is to see.
        protected abstract uint OnWrite(long offset, uint value);

        protected void WatchWrites<T>(Func<long, uint, uint> handler)
        {
            bridge.Machine.SystemBus.SetHookBeforePeripheralWrite((IBusPeripheral)bridge.Controller, Hook<T>(handler));
        }

        protected void WatchReads<T>(Func<long, uint, uint> handler, Func<long, bool> wanted)
        {
            var hook = Hook<T>(handler);
            bridge.Machine.SystemBus.SetHookAfterPeripheralRead<T>((IBusPeripheral)bridge.Controller,
                (value, offset) =>
                {
                    sawRead = true;
                    return wanted(offset) ? hook(value, offset) : value;
                });
        }

        // Returns false for a NACK.
        protected bool Address(int address, bool read)
        {
            if(bridge.IsTaken(address))
            {
                wire.Stop();
                early.Clear();
                foreignWrite = !read;
                return true;
            }
            foreignWrite = false;
            var acked = wire.Start(address, read);
            bridge.SetPresent(address, acked);
            if(acked && !read)
            {
                wire.Write(early.ToArray());
                early.Clear();
            }
            return acked;
        }

        // A byte that is loaded before its START waits for it.
        protected void Transmit(uint value)
        {
            if(wire.Writing) wire.Write(new[] { (byte)value });
            else if(!foreignWrite) early.Add((byte)value);
        }

        protected void Stop()
        {
            foreignWrite = false;
            wire.Stop();
        }

        protected static bool Bit(uint value, int bit)
        {
            return (value >> bit & 1) == 1;
        }

        // Past the hooks.
        protected IDoubleWordPeripheral Registers { get { return (IDoubleWordPeripheral)bridge.Controller; } }

        // The master's answer to the last byte of the next Read, if it shows in a register.
        protected bool? lastAck;
        protected bool sawRead;
        protected readonly List<byte> early = new List<byte>();

        private Func<T, long, T> Hook<T>(Func<long, uint, uint> handler)
        {
            return (value, offset) =>
            {
                var result = Convert.ToUInt32(value);
                watching = true;
                bridge.Run(() => result = handler(offset, result));
                return (T)Convert.ChangeType(result, typeof(T));
            };
        }

        private void CheckWatching()
        {
            if(watching) return;
            throw new Failure("the controller was driven past the bridge's hooks; "
                + "set no SetHookBeforePeripheralWrite on it, and reach it through sysbus");
        }

        private bool foreignWrite;
        private bool watching;
    }

    // The I2C block of the STM32 F1, F2, F4 and L1. Firmware asks for STOP one or two bytes before the end of a read,
    // and no register says which. So that STOP follows the second byte, or else comes just before the next START.
    internal class Stm32F1 : Watched
    {
        public override void Reset()
        {
            base.Reset();
            addressNext = false;
            bytesAfterStop = 0;
            knownAddress = -1;
        }

        public override void Settle()
        {
            if(bytesAfterStop > 0) Stop();
            bytesAfterStop = 0;
        }

        public override Limitation[] Limitations { get { return new[] { Limitation.Stop, Limitation.MasterAck }; } }

        protected override void WatchRegisters()
        {
            WatchWrites<uint>(OnWrite);
            WatchWrites<ushort>(OnWrite);
            WatchReads<uint>(OnRead, IsWatched);
            WatchReads<ushort>(OnRead, IsWatched);
        }

        protected override uint OnWrite(long offset, uint value)
        {
            if(offset == Control1) OnControl(value);
            if(offset != Data) return value;
            if(addressNext) return OnAddress(value);
            if(wire.Writing) Transmit(value);
            return value;
        }

        protected virtual void OnControl(uint value)
        {
            if(Bit(value, SoftwareReset))
            {
                Stop();
                addressNext = false;
            }
            if(Bit(value, StopBit))
            {
                if(!wire.Reading || !wire.Acked) Stop();
                else if(bytesAfterStop == 0) bytesAfterStop = oneByteRead ? 1 : 2;
            }
            if(Bit(value, StartBit)) addressNext = true;
        }

        protected virtual uint OnAddress(uint value)
        {
            var address = (int)(value >> 1 & 0x7F);
            if(BeginMessage(value)) knownAddress = address;
            else if(knownAddress == address)
            {
                // This controller does not look up the address that it used last, so it is given a reserved one.
                knownAddress = -1;
                return value | 0xFE;
            }
            return value;
        }

        protected bool BeginMessage(uint addressByte)
        {
            Settle();
            addressNext = oneByteRead = false;
            return Address((int)(addressByte >> 1 & 0x7F), Bit(addressByte, 0));
        }

        protected virtual uint OnRead(long offset, uint value)
        {
            if(offset == Data && bytesAfterStop > 0 && --bytesAfterStop == 0) Stop();
            return value;
        }

        protected static bool IsWatched(long offset)
        {
            return offset == Data || offset == Status2;
        }

        protected bool oneByteRead;

        protected const long Data = 0x10, Status2 = 0x18;
        protected const int StopBit = 9;

        private bool addressNext;
        private int bytesAfterStop;
        private int knownAddress = -1;

        private const long Control1 = 0x00;
        private const int StartBit = 8, SoftwareReset = 15;
    }

    // An older model of the same block, which calls Read once a transfer and serves only what that returns. Reading
    // ahead would consume what the firmware never asked for. So it gets blanks, and each that the firmware takes from
    // the data register is swapped for the chip's next byte.
    internal sealed class Stm32F4 : Stm32F1
    {
        public override byte[] Read(int address, int count)
        {
            base.Read(address, 0);
            blanks = LongestRead;
            return new byte[blanks];
        }

        protected override void WatchRegisters()
        {
            base.WatchRegisters();
            WatchWrites<byte>((offset, value) => offset == Data ? OnWrite(offset, value) : value);
            WatchReads<byte>(OnRead, offset => offset == Data);
        }

        protected override void OnControl(uint value)
        {
            if(Bit(value, StopBit) && blanks > 0 && !sawRead)
            {
                throw new Failure("the bridge saw no register read during an I2C read, so the firmware may have got blanks; "
                    + "set no SetHookAfterPeripheralRead on the controller");
            }
            acking = Bit(value, AckBit);
            // The model forgets POS, so firmware's next read-modify-write drops it.
            sawPos |= Bit(value, PosBit);
            base.OnControl(value);
        }

        protected override uint OnAddress(uint value)
        {
            DropBlanks();
            BeginMessage(value);
            addressPending = true;
            sawRead = false;
            return value;
        }

        protected override uint OnRead(long offset, uint value)
        {
            if(!wire.Reading || !wire.Acked) return value;
            if(offset == Status2 && addressPending)
            {
                // Reading SR2 lets the first byte in. With ACK and POS both clear, it is the only one.
                oneByteRead = !acking && !sawPos;
                addressPending = false;
            }
            if(offset != Data) return value;
            if(--blanks == 0) throw new Failure("a read on STM32F4_I2C must be shorter than {0} bytes", LongestRead);
            value = base.OnRead(offset, wire.Read(1, null)[0]);
            if(wire.Reading) return value;
            DropBlanks();
            sawPos = false;
            return value;
        }

        // Or RXNE would stay set.
        private void DropBlanks()
        {
            for(; blanks > 0; blanks--) Registers.ReadDoubleWord(Data);
        }

        private bool acking, sawPos, addressPending;
        private int blanks;

        private const int AckBit = 10, PosBit = 11;
        private const int LongestRead = 1024;
    }

    // The newer STM32 block. The model has no NACKF, so firmware meets a NACK as a time-out.
    internal sealed class Stm32F7 : Watched
    {
        public override void Write(int address, byte[] data)
        {
            base.Write(address, data);
            if(wire.Writing) wire.Write(data);
        }

        public override Limitation[] Limitations { get { return new[] { Limitation.AddressNack }; } }

        protected override uint OnWrite(long offset, uint value)
        {
            if(offset != Control2) return value;
            lastAck = Bit(value, Reload);
            if(!Bit(value, StartBit) || Bit(value, StopBit)) return value;
            if(Bit(value, TenBitAddress)) throw new Failure("the firmware used a 10-bit address; the bench has none");
            var address = (int)(value >> 1 & 0x7F);
            var probe = (value >> 16 & 0xFF) == 0 && Bit(value, AutoEnd);
            // The silicon sends STOP by itself after either.
            if(!Address(address, Bit(value, ReadBit)) || probe) Stop();
            return value;
        }

        private const long Control2 = 0x04;
        private const int ReadBit = 10, TenBitAddress = 11, StartBit = 13, StopBit = 14, Reload = 24, AutoEnd = 25;
    }

    // The nRF52's TWI. The model looks an address up when ADDRESS is written, and NACKs only a write to TXD.
    internal sealed class Nrf52840 : Watched
    {
        protected override uint OnWrite(long offset, uint value)
        {
            if(Registers.ReadDoubleWord(Enable) != Enabled) return value;
            var address = Registers.ReadDoubleWord(AddressRegister);
            if((offset == StartRx || offset == StartTx) && Bit(value, 0))
            {
                var acked = Address((int)address, offset == StartRx);
                Registers.WriteDoubleWord(AddressRegister, address);
                if(acked) return value;
                early.Clear();
                // With no chip selected, this raises ERROR and ANACK, as the silicon does for a read too.
                Registers.WriteDoubleWord(Txd, 0);
            }
            else if(offset == Txd)
            {
                if(!wire.Writing)
                {
                    // No address has been sent yet, so there is nothing to NACK.
                    bridge.SetPresent((int)address, true);
                    Registers.WriteDoubleWord(AddressRegister, address);
                }
                Transmit(value);
            }
            else if(offset == StopTask && Bit(value, 0)) Stop();
            return value;
        }

        private const long StartRx = 0x000, StartTx = 0x008, StopTask = 0x014;
        private const long Enable = 0x500, Txd = 0x51C, AddressRegister = 0x588;
        private const uint Enabled = 5;
    }

    internal sealed class Cadence : Watched
    {
        public override void Finish()
        {
            Stop();
        }

        protected override void WatchRegisters()
        {
            WatchWrites<uint>(OnWrite);
            WatchWrites<ushort>(OnWrite);
        }

        protected override uint OnWrite(long offset, uint value)
        {
            if(offset == Control && Bit(value, ClearFifo)) early.Clear();
            if(offset == Control && !Bit(value, Hold)) Stop();
            if(offset == Data) Transmit(value);
            if(offset != AddressRegister) return value;
            var control = Registers.ReadDoubleWord(Control);
            var address = (int)(value & 0x7F);
            var repeated = wire.Writing || wire.Reading;
            var acked = Address(address, Bit(control, ReadBit));
            if(!acked && repeated)
            {
                Report.Warn(Report.Address(address) + " NACKed a repeated START, which this controller does not report");
            }
            // A read without HOLD ends with the controller's FinishTransmission.
            if(!acked || (!Bit(control, Hold) && !wire.Reading)) Stop();
            return value;
        }

        private const long Control = 0x00, AddressRegister = 0x08, Data = 0x0C;
        private const int ReadBit = 0, Hold = 4, ClearFifo = 6;
    }

    internal sealed class OpenCores : Watched
    {
        public override byte[] Read(int address, int count)
        {
            var data = base.Read(address, count);
            if(stopAfterRead) Stop();
            return data;
        }

        public override Limitation[] Limitations { get { return new Limitation[0]; } }

        protected override void WatchRegisters()
        {
            WatchWrites<byte>(OnWrite);
        }

        protected override uint OnWrite(long offset, uint value)
        {
            if(offset == TransmitRegister) loaded = value;
            if(offset != Command || !Bit(((IBytePeripheral)bridge.Controller).ReadByte(Control), Enable)) return value;
            stopAfterRead = false;
            if(Bit(value, StartBit)) Address((int)(loaded >> 1), Bit(loaded, 0));
            else if(Bit(value, WriteBit) && wire.Writing) Transmit(loaded);
            else if(Bit(value, ReadBit) && wire.Reading)
            {
                lastAck = !Bit(value, NackBit);
                stopAfterRead = Bit(value, StopBit);
            }
            if(Bit(value, StopBit) && !stopAfterRead) Stop();
            return value;
        }

        private uint loaded;
        private bool stopAfterRead;

        private const long Control = 0x08, TransmitRegister = 0x0C, Command = 0x10;
        private const int Enable = 7;
        private const int NackBit = 3, WriteBit = 4, ReadBit = 5, StopBit = 6, StartBit = 7;
    }

    // The address is the first byte in the transmit buffer, loaded before or after the START command.
    internal sealed class Efr32 : Watched
    {
        public Efr32(long command, long transmitData)
        {
            this.command = command;
            this.transmitData = transmitData;
        }

        public override void Reset()
        {
            base.Reset();
            addressNext = false;
        }

        // With AUTOACK, the controller keeps two bytes ahead of the firmware.
        public override Limitation[] Limitations { get { return new[] { Limitation.MasterAck, Limitation.ReadLength }; } }

        protected override uint OnWrite(long offset, uint value)
        {
            var transmitDouble = transmitData + 4;
            if(offset == transmitData || offset == transmitDouble) Load(value);
            if(offset == transmitDouble) Load(value >> 8);
            if(offset != command) return value;
            if(Bit(value, StartBit))
            {
                addressNext = true;
                TakeAddress();
            }
            if(Bit(value, StopBit)) Stop();
            if(Bit(value, ClearTx)) early.Clear();
            return value;
        }

        private void Load(uint value)
        {
            if(!addressNext)
            {
                Transmit(value);
                return;
            }
            early.Add((byte)value);
            TakeAddress();
        }

        private void TakeAddress()
        {
            if(early.Count == 0) return;
            var first = early[0];
            early.RemoveAt(0);
            addressNext = false;
            if(!Address(first >> 1, Bit(first, 0))) early.Clear();
        }

        private bool addressNext;
        private readonly long command, transmitData;

        private const int StartBit = 0, StopBit = 1, ClearTx = 6;
    }
}

// The bench's bus, and the protocol under it. The field numbers are those of protocol/sandbus.proto.
namespace Antmicro.Renode.Peripherals.I2C.SandbusParts
{
    internal enum Limitation
    {
        Stop = 1, MasterAck, ReadLength, AddressNack, DataNack, StuckLine, ClockStretch, ArbitrationLoss, MasterReset
    }

    internal sealed class Wire
    {
        public Wire(Link link)
        {
            this.link = link;
        }

        // Returns the addresses of the powered chips.
        public byte[] Hello(string name, Limitation[] limitations)
        {
            var hello = new Proto().Add(HelloName, Encoding.UTF8.GetBytes(name));
            foreach(var each in limitations.Concat(Always)) hello.Add(HelloLimitations, (ulong)each);
            // Renode's controllers have no pins, so firmware cannot clock the bus free.
            hello.Add(HelloRecoverBus, 1);
            return Ask(new Proto().Add(RequestHello, hello).Add(RequestWantAddresses, 1)).Bytes(ResponseAddresses);
        }

        // Returns the addresses of the powered chips.
        public byte[] Tick()
        {
            return Ask(new Proto().Add(RequestWantAddresses, 1)).Bytes(ResponseAddresses);
        }

        // START or repeated START, and the address. Returns whether it was ACKed.
        public bool Start(int address, bool read)
        {
            var addressByte = (ulong)(address << 1 | (read ? 1 : 0));
            var results = Perform(new Proto().Add(OpStart, new Proto()), new Proto().Add(OpWrite, addressByte));
            Address = address;
            Reading = read;
            Writing = !read;
            return Acked = results[1].Number(ResultAck) == 1;
        }

        // Like a real master, it sends nothing more after a NACK.
        public void Write(byte[] data)
        {
            foreach(var value in data.TakeWhile(each => Acked))
            {
                Acked = Perform(new Proto().Add(OpWrite, value))[0].Number(ResultAck) == 1;
                if(!Acked) Report.Warn(Report.Address(Address) + " NACKed a data byte, which Renode cannot tell the firmware");
            }
        }

        public byte[] Read(int count, bool? lastAck)
        {
            if(count <= 0) return new byte[0];
            var ops = new Proto[count];
            for(var index = 0; index < count; index++)
            {
                var ack = index < count - 1 ? true : lastAck;
                ops[index] = new Proto().Add(OpRead, ack == null ? new Proto() : new Proto().Add(ReadAck, ack.Value ? 1u : 0u));
            }
            return Perform(ops).Select(result => (byte)result.Number(ResultByte)).ToArray();
        }

        public void Stop()
        {
            if(!Reading && !Writing) return;
            Reading = Writing = false;
            Perform(new Proto().Add(OpStop, new Proto()));
        }

        public void Close()
        {
            link.Close();
        }

        public ulong NowNs { get; set; }

        public int Address { get; private set; }

        public bool Reading { get; private set; }

        public bool Writing { get; private set; }

        // Whether the chip has ACKed all of this message so far.
        public bool Acked { get; private set; }

        private Proto[] Perform(params Proto[] ops)
        {
            var request = new Proto();
            foreach(var op in ops) request.Add(RequestOps, op);
            var response = Ask(request);
            var results = response.Messages(ResponseResults);
            foreach(var error in results.Select(result => result.Number(ResultError)).Where(code => code != 0))
            {
                // To go on would be to tell the firmware that all went well.
                var name = error < (ulong)Errors.Length ? Errors[error] : "error " + error;
                throw new Failure("Renode cannot show the firmware {0}: {1}", name, response.Text(ResponseMessage));
            }
            if(results.Length != ops.Length) throw new Failure("the server answered {0} of {1} operations", results.Length, ops.Length);
            return results;
        }

        private Proto Ask(Proto request)
        {
            id = id % uint.MaxValue + 1;
            var response = Proto.Parse(link.Exchange(request.Add(RequestId, id).Add(RequestTimeNs, NowNs).ToBytes()));
            if(response.Number(ResponseRefusal) != 0) throw new Failure("the bench refused: {0}", response.Text(ResponseMessage));
            if(response.Number(ResponseId) != id) throw new Failure("the server answered another request than the one sent");
            return response;
        }

        private uint id;
        private readonly Link link;

        private static readonly Limitation[] Always =
        {
            Limitation.DataNack, Limitation.StuckLine, Limitation.ClockStretch, Limitation.ArbitrationLoss, Limitation.MasterReset
        };

        private static readonly string[] Errors =
        {
            "", "a busy bus", "an address NACK", "a data NACK", "a time-out", "lost arbitration", "a master reset"
        };

        private const int RequestId = 1, RequestTimeNs = 2, RequestOps = 3, RequestHello = 4, RequestWantAddresses = 7;
        private const int HelloName = 1, HelloLimitations = 2, HelloRecoverBus = 3;
        private const int OpStart = 1, OpWrite = 2, OpRead = 3, OpStop = 4, ReadAck = 1;
        private const int ResponseId = 1, ResponseResults = 3, ResponseRefusal = 4, ResponseMessage = 5, ResponseAddresses = 11;
        private const int ResultAck = 1, ResultByte = 2, ResultError = 5;
    }

    // A protobuf message, as its fields in order. A value is a ulong or a byte[].
    internal sealed class Proto
    {
        public static Proto Parse(byte[] bytes)
        {
            var message = new Proto();
            var input = new MemoryStream(bytes);
            while(input.Position < input.Length)
            {
                var key = ReadVarint(input);
                var field = (int)(key >> 3);
                switch(key & 7)
                {
                case 0: message.Add(field, ReadVarint(input)); break;
                case 1: Take(input, 8); break;
                case 2: message.Add(field, Take(input, ReadVarint(input))); break;
                case 5: Take(input, 4); break;
                default: throw Garbled();
                }
            }
            return message;
        }

        public Proto Add(int field, ulong number)
        {
            fields.Add(new KeyValuePair<int, object>(field, number));
            return this;
        }

        public Proto Add(int field, byte[] bytes)
        {
            fields.Add(new KeyValuePair<int, object>(field, bytes));
            return this;
        }

        public Proto Add(int field, Proto message)
        {
            return Add(field, message.ToBytes());
        }

        public ulong Number(int field)
        {
            return Values<ulong>(field).LastOrDefault();
        }

        public byte[] Bytes(int field)
        {
            return Values<byte[]>(field).LastOrDefault() ?? new byte[0];
        }

        public string Text(int field)
        {
            return Encoding.UTF8.GetString(Bytes(field));
        }

        public Proto[] Messages(int field)
        {
            return Values<byte[]>(field).Select(Parse).ToArray();
        }

        public byte[] ToBytes()
        {
            var output = new List<byte>();
            foreach(var field in fields)
            {
                var bytes = field.Value as byte[];
                WriteVarint(output, (ulong)(field.Key << 3 | (bytes == null ? 0 : 2)));
                WriteVarint(output, bytes == null ? (ulong)field.Value : (ulong)bytes.Length);
                if(bytes != null) output.AddRange(bytes);
            }
            return output.ToArray();
        }

        private IEnumerable<T> Values<T>(int field)
        {
            return fields.Where(each => each.Key == field).Select(each => each.Value).OfType<T>();
        }

        private static void WriteVarint(List<byte> output, ulong value)
        {
            for(; value >= 0x80; value >>= 7) output.Add((byte)(value | 0x80));
            output.Add((byte)value);
        }

        private static ulong ReadVarint(Stream input)
        {
            ulong value = 0;
            for(var shift = 0; shift < 64; shift += 7)
            {
                var next = Take(input, 1)[0];
                value |= (ulong)(next & 0x7F) << shift;
                if(next < 0x80) return value;
            }
            throw Garbled();
        }

        private static byte[] Take(Stream input, ulong count)
        {
            if(count > (ulong)(input.Length - input.Position)) throw Garbled();
            var bytes = new byte[count];
            input.Read(bytes, 0, bytes.Length);
            return bytes;
        }

        private static Failure Garbled()
        {
            return new Failure("the server's answer is not a sandbus.v1.Response");
        }

        private readonly List<KeyValuePair<int, object>> fields = new List<KeyValuePair<int, object>>();
    }

    // A WebSocket to one bench.
    internal sealed class Link
    {
        public Link(string url)
        {
            if(string.IsNullOrEmpty(url)) throw new Failure("no bench to join: set SANDBUS_URL, or use `sandbus renode`");
            this.url = url;
            var timeout = Setting("SANDBUS_TIMEOUT_MS") ?? "10000";
            if(!int.TryParse(timeout, out timeoutMs) || timeoutMs < 1)
            {
                throw new Failure("SANDBUS_TIMEOUT_MS is \"{0}\"; give whole milliseconds, 1 or more", timeout);
            }
            try
            {
                Open();
            }
            catch(SocketException error)
            {
                throw Lost(Explain(error));
            }
        }

        public byte[] Exchange(byte[] request)
        {
            try
            {
                Send(Binary, request);
                return ReceiveMessage();
            }
            catch(SocketException error)
            {
                throw Lost(Explain(error));
            }
        }

        public void Close()
        {
            socket.Close();
        }

        private void Open()
        {
            const string BenchPath = @"(?:/v1/benches/(?<bench>[\w-]+)(?:/ws)?)?/?";
            const string Host = @"(?<authority>(?:\[(?<v6>[\da-f:.]+)\]|(?<name>[\w.-]+))(?::(?<port>\d{1,5}))?)";
            var tcp = Regex.Match(url, "^(?:http|ws)(?<tls>s?)://" + Host + BenchPath + @"\z", RegexOptions.IgnoreCase);
            var unix = Regex.Match(url, "^unix:(?<path>[^:]+)(?::" + BenchPath + @")?\z");
            var port = tcp.Groups["port"].Success ? int.Parse(tcp.Groups["port"].Value) : 80;
            if(!(tcp.Success || unix.Success) || port > ushort.MaxValue)
            {
                throw new Failure("\"{0}\" is not a Sandbus URL; write http://HOST:PORT/v1/benches/ID or unix:PATH:/v1/benches/ID", url);
            }
            if(tcp.Groups["tls"].Length > 0) throw new Failure("the Renode bridge has no TLS; reach {0} through a tunnel", url);

            var v6 = tcp.Groups["v6"];
            var family = unix.Success ? AddressFamily.Unix : v6.Success ? AddressFamily.InterNetworkV6 : AddressFamily.InterNetwork;
            socket = new Socket(family, SocketType.Stream, unix.Success ? ProtocolType.Unspecified : ProtocolType.Tcp);
            socket.SendTimeout = socket.ReceiveTimeout = timeoutMs;
            if(unix.Success) socket.Connect(new UnixPath(unix.Groups["path"].Value));
            else
            {
                var connecting = socket.BeginConnect(v6.Success ? v6.Value : tcp.Groups["name"].Value, port, null, null);
                if(!connecting.AsyncWaitHandle.WaitOne(timeoutMs)) throw new SocketException((int)SocketError.TimedOut);
                socket.EndConnect(connecting);
                socket.NoDelay = true;
            }
            var bench = (unix.Success ? unix : tcp).Groups["bench"];
            Upgrade(unix.Success ? "localhost" : tcp.Groups["authority"].Value, bench.Success ? bench.Value : "default");
        }

        private void Upgrade(string host, string bench)
        {
            var token = Setting("SANDBUS_TOKEN");
            if(token != null && !Regex.IsMatch(token, @"^[!-~]+\z")) throw new Failure("SANDBUS_TOKEN must be ASCII, with no spaces");
            SendAll(Encoding.ASCII.GetBytes("GET /v1/benches/" + bench + "/ws HTTP/1.1\r\nHost: " + host
                + "\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13"
                + "\r\nSec-WebSocket-Protocol: sandbus.v1\r\nSec-WebSocket-Key: " + Convert.ToBase64String(Guid.NewGuid().ToByteArray())
                + (token == null ? "" : "\r\nAuthorization: Bearer " + token) + "\r\n\r\n"));

            var head = "";
            while(!head.EndsWith("\r\n\r\n", StringComparison.Ordinal) && head.Length < LongestHead) head += (char)Receive(1)[0];
            if(Regex.IsMatch(head, @"^HTTP/1\.1 101 .*\nsec-websocket-protocol: *sandbus\.v1\r", RegexOptions.IgnoreCase | RegexOptions.Singleline)) return;
            var length = Regex.Match(head, @"\ncontent-length: *(\d{1,4})\r", RegexOptions.IgnoreCase);
            var body = length.Success ? Encoding.UTF8.GetString(Receive(int.Parse(length.Groups[1].Value))) : "";
            var message = Regex.Match(body, @"""message"":""((?:[^""\\]|\\.)*)""");
            throw Lost(message.Success ? message.Groups[1].Value.Replace("\\\"", "\"") : "that is no Sandbus server");
        }

        private void Send(int opcode, byte[] payload)
        {
            var lengthBytes = payload.Length < 126 ? 0 : payload.Length <= ushort.MaxValue ? 2 : 8;
            var length = lengthBytes == 0 ? payload.Length : lengthBytes == 2 ? 126 : 127;
            var frame = new List<byte> { (byte)(0x80 | opcode), (byte)(0x80 | length) };
            while(lengthBytes-- > 0) frame.Add((byte)((long)payload.Length >> 8 * lengthBytes));
            var mask = Guid.NewGuid().ToByteArray();
            frame.AddRange(mask.Take(4));
            frame.AddRange(payload.Select((value, index) => (byte)(value ^ mask[index % 4])));
            SendAll(frame.ToArray());
        }

        private byte[] ReceiveMessage()
        {
            var message = new List<byte>();
            while(true)
            {
                var head = Receive(2);
                var length = (ulong)(head[1] & 0x7F);
                if(length >= 126) length = Receive(length == 126 ? 2 : 8).Aggregate(0UL, (sum, next) => sum << 8 | next);
                if(length > (ulong)(LongestMessage - message.Count)) throw Lost("its answer is too long");
                var payload = Receive((int)length);
                var opcode = head[0] & 0x0F;
                if(opcode == Closing) throw Lost(length > 2 ? Encoding.UTF8.GetString(payload, 2, payload.Length - 2) : Closed);
                if(opcode == Ping) Send(Pong, payload);
                if(opcode >= Closing) continue;
                message.AddRange(payload);
                if(head[0] >= 0x80) return message.ToArray();
            }
        }

        private void SendAll(byte[] bytes)
        {
            for(var sent = 0; sent < bytes.Length;) sent += socket.Send(bytes, sent, bytes.Length - sent, SocketFlags.None);
        }

        private byte[] Receive(int count)
        {
            var bytes = new byte[count];
            for(var have = 0; have < count;)
            {
                var more = socket.Receive(bytes, have, count - have, SocketFlags.None);
                if(more == 0) throw Lost(Closed);
                have += more;
            }
            return bytes;
        }

        private string Explain(SocketException error)
        {
            // Mono reports a time-out as WouldBlock.
            if(error.SocketErrorCode != SocketError.TimedOut && error.SocketErrorCode != SocketError.WouldBlock) return error.Message;
            return "it did not answer within " + timeoutMs + " ms; if it is only slow, raise SANDBUS_TIMEOUT_MS";
        }

        private Failure Lost(string cause)
        {
            return new Failure("cannot use the bench at {0}: {1}", url, cause);
        }

        private static string Setting(string name)
        {
            var value = Environment.GetEnvironmentVariable(name);
            return value == "" ? null : value;
        }

        private Socket socket;
        private readonly string url;
        private readonly int timeoutMs;

        private const string Closed = "the server closed the connection";
        private const int Binary = 2, Closing = 8, Ping = 9, Pong = 10;
        private const int LongestHead = 8192, LongestMessage = 16 << 20;

        // Mono and .NET each have a class for this, but not the same one.
        private sealed class UnixPath : EndPoint
        {
            public UnixPath(string path)
            {
                this.path = Encoding.UTF8.GetBytes(path);
            }

            public override SocketAddress Serialize()
            {
                var address = new SocketAddress(AddressFamily.Unix, path.Length + 3);
                for(var index = 0; index < path.Length; index++) address[index + 2] = path[index];
                return address;
            }

            public override EndPoint Create(SocketAddress address)
            {
                return this;
            }

            public override AddressFamily AddressFamily { get { return AddressFamily.Unix; } }

            private readonly byte[] path;
        }
    }

    internal sealed class Failure : Exception
    {
        public Failure(string format, params object[] values) : base(string.Format(format, values))
        {
        }
    }

    // On stderr, because a script can hide Renode's log.
    internal static class Report
    {
        public static void Warn(string message)
        {
            lock(Warned)
            {
                if(Warned.Contains(message)) return;
                Warned.Add(message);
            }
            Console.Error.WriteLine("sandbus: warning: " + message);
        }

        // Renode has no way to fail a run: after an error it carries on, and exits with 0.
        public static void Fatal(string message)
        {
            Console.Error.WriteLine("sandbus: " + Regex.Replace(message, @"\s*[\r\n]\s*", " "));
            // Renode's exit handler waits for the CPU, which may be this very thread.
            if(Environment.OSVersion.Platform == PlatformID.Unix) ExitAtOnce(CouldNotRun);
            Environment.Exit(CouldNotRun);
        }

        public static string Address(int address)
        {
            return string.Format("0x{0:X2} (8-bit 0x{1:X2})", address, address << 1);
        }

        [DllImport("libc", EntryPoint = "_exit")]
        private static extern void ExitAtOnce(int status);

        private static readonly List<string> Warned = new List<string>();

        private const int CouldNotRun = 2;
    }
}
