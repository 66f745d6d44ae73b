//! Every public function of the cores, kept in a program with arguments that could be anything.
//!
//! These functions are linked, never run. Each call names its function as `Type::function`, which
//! CI compares with the crates' documentation.

use core::fmt::{Display, Write};
use core::hint::black_box;

use rssp_codec::self_test;

/// Makes a firmware of the given functions. Its panic handler calls a function that nobody defines,
/// so it links only if it cannot panic.
#[macro_export]
macro_rules! link_only {
    ($($function:path),*) => {
        #[cortex_m_rt::entry]
        fn reset() -> ! {
            loop {
                $($function();)*
            }
        }

        #[panic_handler]
        #[allow(unsafe_code)]
        fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
            unsafe extern "C" {
                safe fn rssp_panic_is_reachable() -> !;
            }
            rssp_panic_is_reachable()
        }
    };
}

/// Hides the functions' addresses from the optimiser, which must then keep them whole.
macro_rules! keep {
    ($($function:expr),* $(,)?) => {
        $(black_box($function as *const ());)*
    };
}

/// A value of which the optimiser knows nothing, for functions that are generic.
fn any<T>() -> T {
    black_box::<fn() -> T>(|| {
        loop {
            core::hint::spin_loop()
        }
    })()
}

fn consume<T>(value: T) {
    black_box(value);
}

/// What an RSSP-I unit with a standby and a second CPU calls in service.
pub fn rssp1_in_service() {
    use rssp1::{Event, Output, Start, SwitchOver};
    type Link = rssp1::Link;

    keep! {
        Start::from_random, Link::new, Link::current, Link::is_up, Link::next_cycle, Link::health,
        Link::counters, Link::snapshot, Link::set_role, Link::digest, SwitchOver::new,
        SwitchOver::decide, self_test::rssp1, self_test::rssp1_slice,
    }
    let on_event: fn(Event<'_>) = any();
    Link::receive(any(), any(), any(), any(), on_event);
    consume(Link::cycle(any(), any(), any(), any(), on_event));
    consume(Link::restore(any(), any(), any(), on_event));
    Output::datagrams(any()).for_each(consume);
}

/// What an RSSP-II unit with a second CPU calls in service.
pub fn rssp2_in_service() {
    use rssp_codec::rssp2::ale::Packet;
    type Connection = rssp2::Connection;

    keep! {
        Connection::fresh_until,
        Connection::new, Connection::set_key, Connection::tick, Connection::next_deadline,
        Connection::link_opened, Connection::link_closed, Connection::admit, Connection::receive,
        Connection::poll_event, Connection::send, Connection::transmit, Connection::poll_request,
        Connection::disconnect, Connection::stop, Connection::start, Connection::is_up,
        Connection::link_is_up, Connection::counters, Connection::digest, Packet::parse,
        self_test::rssp2, self_test::rssp2_slice,
    }
}

/// Every other public function.
pub fn the_rest() {
    rssp1_core();
    rssp1_codec();
    rssp2_core();
    rssp2_codec();
    shared();
    messages();
    if cfg!(feature = "planted-panic") {
        consume(any::<&[u8]>()[3]);
    }
}

fn rssp1_core() {
    use rssp1::{Config, ConfigError, Counters, Endpoint, Health, Output, Reason};
    type Link = rssp1::Link;

    keep! {
        rssp1::output_len, rssp1::snapshot_len, Endpoint::new, Config::new, Config::with_cycles,
        Config::validate, Config::mirrored, Config::tolerated_losses, Config::down_within_ms,
        Config::recovery_within_ms, Config::max_age_ms, Config::greatest_age_ms,
        Config::follow_draft, ConfigError::key, Link::check_payload_len,
        Link::fresh_until, Link::sequence, Link::is_aligned, Link::role, Health::network_is_up,
        Health::peer_unit, Health::hears, Reason::name, Reason::cause, Counters::dropped,
        Output::as_bytes,
    }
    Config::warnings(any()).for_each(consume);
    Counters::drops(any()).for_each(consume);
}

fn rssp1_codec() {
    use rssp_codec::rssp1::{self, Body, Deframer, Frame, Rsd, Sequence, Timestamp, portable};

    keep! {
        rssp1::crc16, rssp1::crc32, portable::crc16, portable::crc32, rssp1::crcm, rssp1::seqenq,
        rssp1::seqini, rssp1::timestamp_in_seqini, rssp1::stated_len, Frame::parse,
        Frame::parse_ignoring_crc16, Frame::encoded_len, Frame::encode, Rsd::new,
        Rsd::length_is_right, Body::name, Sequence::plus, Sequence::since, Sequence::is_after,
        Timestamp::advanced, Timestamp::is_stuck, Deframer::new, Deframer::noise_bytes,
    }
    rssp1::frames(any()).for_each(consume);
    Deframer::push(any(), any(), any::<fn(&[u8])>());
}

fn rssp2_core() {
    use rssp2::{Cause, Config, Counters};
    type Connection = rssp2::Connection;

    keep! {
        rssp2::capacity, Config::new, Config::mirrored, Config::validate, Config::validate_key,
        Config::timings, Config::reconnect_ms, Config::error_limit, Config::tsn_mode,
        Config::local_ety, Config::peer_ety, Config::reception_timeout_ms, Config::alarm,
        Config::delay_check_failure_limit, rssp2::scrub_stack,
        Config::slow_cycles, Connection::with_suite, Connection::can_send, Connection::state,
        Connection::is_ahead, Connection::active_link, Connection::clock_offset,
        Connection::cycle_lag, Connection::session_messages, Connection::config,
        Connection::suite_mut, Counters::dropped, Counters::raised, Cause::name, Cause::blame,
    }
    Config::warnings(any()).for_each(consume);
}

fn rssp2_codec() {
    use rssp_codec::rssp2::ale::{
        self, Class, ConnectConfirm, ConnectRequest, Header, Packet, PacketType,
    };
    use rssp_codec::rssp2::masl::{self, Kind, SaPdu};
    use rssp_codec::rssp2::sai::{Body, Defence, Message, Offset};
    use rssp_codec::rssp2::{Address, Key, MacSuite, Reason, Role, Session, SoftwareMac, Suite};

    keep! {
        Address::new, Address::from_bytes, Address::to_bytes, Role::peer, Session::address,
        Reason::new, Reason::meaning, Reason::is_local, Key::new, Key::expose, Key::flaw,
        Suite::name, Suite::is_available, SoftwareMac::new, SoftwareMac::with_session_key,
        SoftwareMac::set_key, ale::checksum, ale::packet_len, Class::code, PacketType::name,
        Header::to_bytes, Packet::sa_pdu, ConnectRequest::parse, ConnectConfirm::parse, Kind::of,
        Kind::name, Kind::has_mac, masl::Body::kind, SaPdu::new, SaPdu::parse, SaPdu::header,
        SaPdu::signed, SaPdu::verify, SaPdu::mac_for, SaPdu::mac_with_short_length, Message::parse,
        Defence::header_len, Offset::between, Offset::wrapped, Offset::signed, Body::code,
        Body::name, Body::defence, Body::payload,
    }
    consume(MacSuite::begin(any::<&mut SoftwareMac>(), any()));
    consume(MacSuite::mac(any::<&SoftwareMac>(), any()));
    MacSuite::end(any::<&mut SoftwareMac>());
    encode::<&[u8]>();
    encode::<Packet<'_>>();
    encode::<ConnectRequest<'_>>();
    encode::<ConnectConfirm<'_>>();
    encode::<SaPdu<'_>>();
    encode::<Message<'_>>();
}

fn encode<T: rssp_codec::rssp2::Encode>() {
    use rssp_codec::rssp2::Encode;

    #[derive(Default)]
    struct Nowhere;

    impl Extend<u8> for Nowhere {
        fn extend<I: IntoIterator<Item = u8>>(&mut self, bytes: I) {
            bytes.into_iter().for_each(consume);
        }
    }

    let value: &T = any();
    Encode::write(value, any());
    consume(Encode::encoded_len(value));
    consume(Encode::encode(value, any()));
    consume::<Nowhere>(Encode::to_bytes(value));
}

fn shared() {
    use rssp_codec::digest::Digest;
    use rssp_codec::time::Instant;
    use rssp_codec::vital::{self, Flag};

    keep! {
        Digest::new, Digest::bytes, Digest::finish, Digest::of, vital::word, Flag::new,
        Flag::is_set, Flag::word, Instant::from_millis, Instant::as_millis, Instant::plus_millis,
        Instant::millis_since,
    }
    Digest::number(any(), any::<u64>());
}

fn messages() {
    fn show<T: Display>() {
        consume(write!(any::<&mut dyn Write>(), "{}", any::<&T>()));
    }

    show::<rssp_codec::rssp1::ParseError>();
    show::<rssp_codec::rssp1::BufferTooSmall>();
    show::<rssp_codec::rssp2::Error>();
    show::<rssp1::ConfigError>();
    show::<rssp1::ConfigWarning>();
    show::<rssp1::CycleError>();
    show::<rssp1::Reason>();
    show::<rssp1::SnapshotError>();
    show::<rssp2::Address>();
    show::<rssp2::Cause>();
    show::<rssp2::ConfigError>();
    show::<rssp2::ConfigWarning>();
    show::<rssp2::KeyFlaw>();
    show::<rssp2::MacError>();
    show::<rssp2::Reason>();
    show::<rssp2::SendError>();
}
