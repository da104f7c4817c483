// When each of Renode's controllers looks an address up and calls its chip, with the few registers that show it.
// real.test.ts runs the same cases on the real models, which keeps these honest.
using System.Collections.Generic;

using Antmicro.Renode.Core;
using Antmicro.Renode.Peripherals.Bus;

namespace Antmicro.Renode.Peripherals.I2C
{
    public abstract class Controller : IDoubleWordPeripheral, IBytePeripheral
    {
        public void Register(II2CPeripheral child, int address)
        {
            ChildCollection.Add(address, child);
        }

        public void WriteDoubleWord(long offset, uint value)
        {
            stored[offset] = value;
            OnWrite(offset, value);
        }

        public abstract uint ReadDoubleWord(long offset);

        public byte ReadByte(long offset)
        {
            return (byte)ReadDoubleWord(offset);
        }

        public void Reset()
        {
        }

        public Machine Machine;

        protected abstract void OnWrite(long offset, uint value);

        protected uint Stored(long offset)
        {
            return stored.ContainsKey(offset) ? stored[offset] : 0;
        }

        protected bool Select(uint address)
        {
            nack = !ChildCollection.TryGetValue((int)(address & 0x7F), out chip);
            return !nack;
        }

        protected void Flush()
        {
            if(chip != null && outgoing.Count > 0) chip.Write(outgoing.ToArray());
            outgoing.Clear();
        }

        protected void Fetch(uint count)
        {
            if(chip != null) incoming = new Queue<byte>(chip.Read((int)count));
        }

        protected void FetchIfEmpty()
        {
            if(incoming.Count == 0) Fetch(1);
        }

        protected void Finish()
        {
            if(chip != null) chip.FinishTransmission();
        }

        protected uint Take()
        {
            return incoming.Count > 0 ? incoming.Dequeue() : 0u;
        }

        protected uint NackAs(uint mask)
        {
            return nack ? mask : 0;
        }

        protected static bool Has(uint value, uint mask)
        {
            return (value & mask) != 0;
        }

        protected II2CPeripheral chip;
        protected bool nack;
        protected Queue<byte> incoming = new Queue<byte>();
        protected readonly List<byte> outgoing = new List<byte>();
        protected readonly Dictionary<int, II2CPeripheral> ChildCollection = new Dictionary<int, II2CPeripheral>();

        private readonly Dictionary<long, uint> stored = new Dictionary<long, uint>();
    }

    // One Read a transfer, and never FinishTransmission.
    public class STM32F4_I2C : Controller
    {
        public override uint ReadDoubleWord(long offset)
        {
            return offset == 0x10 ? Take() : NackAs(0x400) | (incoming.Count > 0 ? 0x40u : 0);
        }

        protected override void OnWrite(long offset, uint value)
        {
            if(offset == 0x00 && Has(value, 0x300))
            {
                Flush();
                addressNext = Has(value, 0x100);
            }
            if(offset != 0x10) return;
            if(!addressNext) outgoing.Add((byte)value);
            else if(Select(value >> 1) && Has(value, 1)) Fetch(1);
            addressNext = false;
        }

        private bool addressNext;
    }

    // Read(1) whenever its queue is empty. It does not look up the address that it used last.
    public class STM32F1_I2C : Controller
    {
        public override uint ReadDoubleWord(long offset)
        {
            if(offset != 0x10) return NackAs(0x400);
            FetchIfEmpty();
            // A second byte arrives behind this one only if it was given time.
            if(stopping && Machine.NowNs == touchedNs) Finish();
            touchedNs = Machine.NowNs;
            return Take();
        }

        protected override void OnWrite(long offset, uint value)
        {
            if(offset == 0x00 && Has(value, 0x300))
            {
                Flush();
                addressNext = Has(value, 0x100);
                stopping = Has(value, 0x200);
                if(stopping && !reading) Finish();
            }
            if(offset != 0x10) return;
            if(!addressNext) outgoing.Add((byte)value);
            else
            {
                reading = Has(value, 1);
                if(chip == null || value >> 1 != address) Select(address = value >> 1);
                if(reading) Fetch(1);
            }
            addressNext = false;
            touchedNs = Machine.NowNs;
        }

        private bool addressNext, reading, stopping;
        private uint address;
        private ulong touchedNs;
    }

    // The true count, in pieces under RELOAD. An absent chip leaves TXIS and RXNE clear for ever.
    public class STM32F7_I2C : Controller
    {
        public override uint ReadDoubleWord(long offset)
        {
            if(offset != 0x24) return nack ? 0u : 0x06;
            var value = Take();
            if(incoming.Count == 0) EndPiece();
            return value;
        }

        protected override void OnWrite(long offset, uint value)
        {
            var control = Stored(0x04);
            var count = control >> 16 & 0xFF;
            if(offset == 0x04)
            {
                if(Has(value, 0x2000)) Select(value >> 1);
                if(Has(value, 0x4000)) Finish();
                else if(Has(value, 0x400)) Fetch(count);
            }
            if(offset != 0x28) return;
            outgoing.Add((byte)value);
            if(outgoing.Count < count) return;
            Flush();
            EndPiece();
        }

        private void EndPiece()
        {
            if(Has(Stored(0x04), 1 << 25)) Finish();
        }
    }

    // It looks the chip up when ADDRESS is written, misses it only at TXD, and reads at every RESUME.
    public class NRF52840_I2C : Controller
    {
        public override uint ReadDoubleWord(long offset)
        {
            if(offset != 0x518) return Stored(offset);
            FetchIfEmpty();
            var value = Take();
            if(Has(Stored(0x200), 2)) OnWrite(0x014, 1);
            return value;
        }

        protected override void OnWrite(long offset, uint value)
        {
            if(offset == 0x588) Select(value);
            if(offset == 0x51C && chip == null) WriteDoubleWord(0x4C4, 2);
            else if(offset == 0x51C) outgoing.Add((byte)value);
            if(offset == 0x000 || offset == 0x008 || offset == 0x014)
            {
                Flush();
                incoming.Clear();
                busy = offset != 0x014;
                if(!busy) Finish();
            }
            if(busy && (offset == 0x000 || offset == 0x020)) FetchIfEmpty();
        }

        private bool busy;
    }

    // The true count. A transfer starts with its address, and ends when HOLD is clear.
    public class Cadence_I2C : Controller
    {
        public override uint ReadDoubleWord(long offset)
        {
            return offset == 0x0C ? Take() : offset == 0x10 ? NackAs(0x04) : Stored(offset);
        }

        protected override void OnWrite(long offset, uint value)
        {
            if(offset == 0x0C) outgoing.Add((byte)value);
            if(offset == 0x08)
            {
                busy = Select(value);
                if(Has(Stored(0x00), 1))
                {
                    Flush();
                    Fetch(Stored(0x14));
                }
            }
            if(!busy || Has(Stored(0x00), 0x10)) return;
            Flush();
            Finish();
            busy = false;
        }

        private bool busy;
    }

    // Read(1) for each read command, and never FinishTransmission.
    public class OpenCoresI2C : Controller
    {
        public override uint ReadDoubleWord(long offset)
        {
            return offset == 0x0C ? Take() : offset == 0x10 ? NackAs(0x80) : Stored(offset);
        }

        protected override void OnWrite(long offset, uint value)
        {
            if(offset != 0x10 || !Has(Stored(0x08), 0x80)) return;
            if(Has(value, 0x80))
            {
                Flush();
                Select(Stored(0x0C) >> 1);
            }
            else if(Has(value, 0x10)) outgoing.Add((byte)Stored(0x0C));
            else if(Has(value, 0x20)) Fetch(1);
            if(Has(value, 0x40)) Flush();
        }
    }

    // Read(1) after the address and at each ACK command, and never FinishTransmission.
    public abstract class EFR32 : Controller
    {
        public override uint ReadDoubleWord(long offset)
        {
            return offset == receive ? Take() : NackAs(0x80);
        }

        protected override void OnWrite(long offset, uint value)
        {
            if(offset == transmit) outgoing.Add((byte)value);
            if(offset == command && Has(value, 3) && writing)
            {
                Flush();
                writing = false;
            }
            if(offset == command && Has(value, 4)) Fetch(1);
            addressNext |= offset == command && Has(value, 1);
            if(!addressNext || outgoing.Count == 0) return;
            addressNext = false;
            writing = !Has(outgoing[0], 1);
            if(Select((uint)outgoing[0] >> 1) && !writing) Fetch(1);
            outgoing.RemoveAt(0);
        }

        protected long command, receive, transmit;

        private bool addressNext, writing;
    }

    public class EFR32_I2CController : EFR32
    {
        public EFR32_I2CController() { command = 0x04; receive = 0x1C; transmit = 0x2C; }
    }

    public class EFR32xG2_I2CController : EFR32
    {
        public EFR32xG2_I2CController() { command = 0x0C; receive = 0x24; transmit = 0x34; }
    }

    // One that the bridge has never heard of.
    public class HomeMade_I2C : Controller
    {
        public override uint ReadDoubleWord(long offset) { return 0; }

        protected override void OnWrite(long offset, uint value) { }
    }
}

namespace Antmicro.Renode.Peripherals.Mocks
{
    // One of the platform's own chips.
    public class DummyI2CSlave : I2C.II2CPeripheral
    {
        public void Write(byte[] data) { }

        public byte[] Read(int count) { return new byte[count]; }

        public void FinishTransmission() { }

        public void Reset() { }
    }
}
