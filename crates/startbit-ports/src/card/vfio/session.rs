//! What each command does.

use startbit::Instant;

use super::intx::Intx;
use super::message::{Descriptor, Fields, MAX_DATA, Refusal, Request};
use super::{Device, Region};

const VERSION: u16 = 1;
const DMA_MAP: u16 = 2;
const DMA_UNMAP: u16 = 3;
const DEVICE_GET_INFO: u16 = 4;
const DEVICE_GET_REGION_INFO: u16 = 5;
const DEVICE_GET_IRQ_INFO: u16 = 7;
const DEVICE_SET_IRQS: u16 = 8;
const REGION_READ: u16 = 9;
const REGION_WRITE: u16 = 10;
const DEVICE_RESET: u16 = 13;

/// Six BARs, the ROM, the configuration space and VGA. QEMU wants them all declared.
const REGIONS: u32 = 9;
const REGION_BAR0: u32 = 0;
const REGION_CONFIG: u32 = 7;
/// INTx, MSI and MSI-X. The last two have no vectors.
const IRQ_INDEXES: u32 = 3;
const IRQ_INTX: u32 = 0;

// These are the values of Linux's `vfio.h`.
const DEVICE_RESETTABLE_PCI: u32 = 0b11;
const REGION_READ_WRITE: u32 = 0b11;
const IRQ_EVENTFD_MASKABLE_AUTOMASKED: u32 = 0b111;
const DATA: u32 = 0b111;
const DATA_NONE: u32 = 1 << 0;
const DATA_BOOL: u32 = 1 << 1;
const DATA_EVENTFD: u32 = 1 << 2;
const MASK: u32 = 1 << 3;
const UNMASK: u32 = 1 << 4;
const TRIGGER: u32 = 1 << 5;

/// A reply's body.
type Answer = Result<Vec<u8>, Refusal>;

/// What the server knows of one client.
#[derive(Debug, Default)]
pub(super) struct Session {
    greeted: bool,
    pub(super) intx: Intx,
}

impl Session {
    pub(super) fn answer(
        &mut self,
        now: Instant,
        request: Request,
        device: &mut impl Device,
    ) -> Answer {
        let (command, body) = (request.header.command, request.body?);
        if self.greeted == (command == VERSION) {
            return Err(Refusal::OutOfTurn);
        }
        let fields = Fields(&body);
        match command {
            VERSION => self.agree_version(fields),
            // The card does no DMA, so guest memory is of no interest.
            DMA_MAP => body.get(..32).map(|_| Vec::new()).ok_or(Refusal::Truncated),
            DMA_UNMAP => body.get(..24).map(<[u8]>::to_vec).ok_or(Refusal::Truncated),
            DEVICE_GET_INFO => info(&body, |_| Ok([DEVICE_RESETTABLE_PCI, REGIONS, IRQ_INDEXES])),
            DEVICE_GET_REGION_INFO => info(&body, |index| region_info(index, device)),
            DEVICE_GET_IRQ_INFO => info(&body, irq_info),
            DEVICE_SET_IRQS => self.set_irqs(fields, request.descriptor),
            REGION_READ => read(now, fields, device),
            REGION_WRITE => write(now, fields, device),
            DEVICE_RESET => {
                device.reset(now);
                Ok(Vec::new())
            }
            _ => Err(Refusal::Unsupported),
        }
    }

    /// The client's capabilities bound only what a server asks of it, and this one asks nothing.
    fn agree_version(&mut self, mut fields: Fields<'_>) -> Answer {
        let (major, minor) = (fields.u16()?, fields.u16()?);
        if major != 0 {
            return Err(Refusal::Version(major));
        }
        self.greeted = true;
        let version = [major, minor.min(1)].map(u16::to_le_bytes);
        let ours =
            format!(r#"{{"capabilities":{{"max_msg_fds":1,"max_data_xfer_size":{MAX_DATA}}}}}"#);
        Ok([version.as_flattened(), ours.as_bytes(), b"\0"].concat())
    }

    fn set_irqs(&mut self, mut fields: Fields<'_>, eventfd: Option<Descriptor>) -> Answer {
        let (_size, flags, index) = (fields.u32()?, fields.u32()?, fields.u32()?);
        let (start, count) = (fields.u32()?, fields.u32()?);
        if start != 0 || vectors(index).is_none_or(|vectors| count > vectors) {
            return Err(Refusal::NoInterrupt(index));
        }
        let action = flags & !DATA;
        match (flags & DATA, action, count) {
            (DATA_NONE, TRIGGER, 0) if index == IRQ_INTX => self.intx = Intx::default(),
            (DATA_NONE, TRIGGER, 0) => {}
            (DATA_BOOL, MASK | UNMASK | TRIGGER, 1) if fields.u8()? == 0 => {}
            (DATA_NONE | DATA_BOOL, TRIGGER, 1) => self.intx.signal(),
            (DATA_NONE | DATA_BOOL, MASK | UNMASK, 1) => self.intx.set_masked(action == MASK),
            (DATA_EVENTFD, TRIGGER, 1) => self.intx.connect(eventfd.transpose()?),
            (DATA_EVENTFD, MASK | UNMASK, 1) => {
                self.intx.connect_switch(action == MASK, eventfd.transpose()?);
            }
            _ => return Err(Refusal::InterruptFlags(flags)),
        }
        Ok(Vec::new())
    }
}

/// Fills in a structure that begins with its size, flags and an index. In the request, the size is
/// the most that the reply may have. `fill` is given the index, and returns all but the size.
fn info<const N: usize>(
    body: &[u8],
    fill: impl FnOnce(u32) -> Result<[u32; N], Refusal>,
) -> Answer {
    let needed = (1 + N) * size_of::<u32>();
    let mut fields = Fields(body.get(..needed).ok_or(Refusal::Truncated)?);
    let (room, _flags, index) = (fields.u32()?, fields.u32()?, fields.u32()?);
    if (room as usize) < needed {
        return Err(Refusal::NoRoom { room, needed });
    }
    Ok([needed as u32].into_iter().chain(fill(index)?).flat_map(u32::to_le_bytes).collect())
}

fn region(index: u32) -> Option<Region> {
    match index {
        REGION_BAR0 => Some(Region::Bar),
        REGION_CONFIG => Some(Region::Config),
        _ => None,
    }
}

fn region_info(index: u32, device: &impl Device) -> Result<[u32; 7], Refusal> {
    let (flags, size) = match region(index) {
        Some(region) => (REGION_READ_WRITE, device.size(region)),
        None if index < REGIONS => (0, 0),
        None => return Err(Refusal::NoRegion(index)),
    };
    // No capabilities, then the size and an offset for mapping, which take two words each.
    Ok([flags, index, 0, size, 0, 0, 0])
}

fn vectors(index: u32) -> Option<u32> {
    (index < IRQ_INDEXES).then_some(u32::from(index == IRQ_INTX))
}

fn irq_info(index: u32) -> Result<[u32; 3], Refusal> {
    let flags = if index == IRQ_INTX { IRQ_EVENTFD_MASKABLE_AUTOMASKED } else { 0 };
    Ok([flags, index, vectors(index).ok_or(Refusal::NoInterruptIndex(index))?])
}

/// A span that lies within a region.
struct Access {
    region: Region,
    offset: u32,
    count: u32,
    /// How the reply begins.
    echo: Vec<u8>,
}

impl Access {
    fn parse(fields: &mut Fields<'_>, device: &impl Device) -> Result<Self, Refusal> {
        let whole = fields.0;
        let (offset, index, count) = (fields.u64()?, fields.u32()?, fields.u32()?);
        let region = region(index).ok_or(Refusal::NoRegion(index))?;
        if count as usize > MAX_DATA {
            return Err(Refusal::TooMuchData(count));
        }
        if offset.saturating_add(count.into()) > device.size(region).into() {
            return Err(Refusal::OutsideRegion { region: index, offset, count });
        }
        let echo = whole[..whole.len() - fields.0.len()].to_vec();
        Ok(Self { region, offset: offset as u32, count, echo })
    }
}

fn read(now: Instant, mut fields: Fields<'_>, device: &mut impl Device) -> Answer {
    let Access { region, offset, count, mut echo } = Access::parse(&mut fields, device)?;
    let start = echo.len();
    echo.resize(start + count as usize, 0);
    device.read(now, region, offset, &mut echo[start..]);
    Ok(echo)
}

fn write(now: Instant, mut fields: Fields<'_>, device: &mut impl Device) -> Answer {
    let Access { region, offset, count, echo } = Access::parse(&mut fields, device)?;
    if fields.0.len() != count as usize {
        return Err(Refusal::WrongLength { claimed: count, present: fields.0.len() });
    }
    device.write(now, region, offset, fields.0);
    Ok(echo)
}
