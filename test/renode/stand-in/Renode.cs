// As much of Renode's interfaces as the bridge uses, so that it can be compiled and run where there is no Renode.
using System;
using System.Collections.Generic;

using Antmicro.Renode.Peripherals;
using Antmicro.Renode.Peripherals.Bus;
using Antmicro.Renode.Peripherals.CPU;

namespace Antmicro.Renode.Peripherals
{
    public interface IPeripheral { void Reset(); }
}

namespace Antmicro.Renode.Peripherals.CPU
{
    public interface ICPU { void SyncTime(); }
}

namespace Antmicro.Renode.Peripherals.I2C
{
    public interface II2CPeripheral : IPeripheral
    {
        void Write(byte[] data);
        byte[] Read(int count = 1);
        void FinishTransmission();
    }
}

namespace Antmicro.Renode.Peripherals.Bus
{
    public interface IBusPeripheral : IPeripheral { }

    public interface IBytePeripheral : IBusPeripheral { byte ReadByte(long offset); }

    public interface IDoubleWordPeripheral : IBusPeripheral
    {
        uint ReadDoubleWord(long offset);
        void WriteDoubleWord(long offset, uint value);
    }

    // It has one peripheral and no CPU. Each width of access has its own hooks.
    public class SystemBus
    {
        public bool TryGetCurrentCPU(out ICPU cpu)
        {
            cpu = null;
            return false;
        }

        public void SetHookBeforePeripheralWrite<T>(IBusPeripheral peripheral, Func<T, long, T> hook)
        {
            writeHooks[typeof(T)] = hook;
        }

        public void SetHookAfterPeripheralRead<T>(IBusPeripheral peripheral, Func<T, long, T> hook)
        {
            readHooks[typeof(T)] = hook;
        }

        public void Write(IDoubleWordPeripheral peripheral, Type width, long offset, uint value)
        {
            peripheral.WriteDoubleWord(offset, Through(writeHooks, width, offset, value));
        }

        public uint Read(IDoubleWordPeripheral peripheral, Type width, long offset)
        {
            return Through(readHooks, width, offset, peripheral.ReadDoubleWord(offset));
        }

        private static uint Through(Dictionary<Type, Delegate> hooks, Type width, long offset, uint value)
        {
            if(!hooks.ContainsKey(width)) return value;
            return Convert.ToUInt32(hooks[width].DynamicInvoke(Convert.ChangeType(value, width), offset));
        }

        private readonly Dictionary<Type, Delegate> writeHooks = new Dictionary<Type, Delegate>();
        private readonly Dictionary<Type, Delegate> readHooks = new Dictionary<Type, Delegate>();
    }
}

namespace Antmicro.Renode.Core
{
    public struct TimeInterval { public ulong TotalNanoseconds; }

    public struct TimeStamp { public TimeInterval TimeElapsed; }

    public interface IManagedThread : IDisposable { void Start(); }

    public interface IMachine
    {
        SystemBus SystemBus { get; }
        TimeStamp ElapsedVirtualTime { get; }
        IManagedThread ObtainManagedThread(Action action, uint frequency, string name);
    }

    // It has room for one managed thread, and is that thread's handle too.
    public class Machine : IMachine, IManagedThread
    {
        public SystemBus SystemBus { get { return bus; } }

        public TimeStamp ElapsedVirtualTime
        {
            get { return new TimeStamp { TimeElapsed = new TimeInterval { TotalNanoseconds = NowNs } }; }
        }

        public IManagedThread ObtainManagedThread(Action action, uint frequency, string name)
        {
            tick = action;
            periodNs = 1000000000 / frequency;
            return this;
        }

        public void Start()
        {
            dueNs = NowNs + periodNs;
        }

        public void Dispose()
        {
            dueNs = ulong.MaxValue;
        }

        public void RunFor(ulong ns)
        {
            var endNs = NowNs + ns;
            for(; dueNs <= endNs; dueNs += periodNs)
            {
                NowNs = dueNs;
                tick();
            }
            NowNs = endNs;
        }

        public ulong NowNs;

        private Action tick;
        private ulong periodNs, dueNs = ulong.MaxValue;
        private readonly SystemBus bus = new SystemBus();
    }
}
