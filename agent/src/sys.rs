//! The system calls that `std` does not wrap. All of the agent's unsafe code is here.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::net::{IpAddr, Ipv4Addr};
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd};
use std::ptr;

use neli::socket::NlSocket;

/// neli's socket has a raw descriptor only, and smol asks for a borrowed one.
pub fn netlink_fd(socket: &NlSocket) -> BorrowedFd<'_> {
    // SAFETY: the socket closes its descriptor only when dropped, and the result borrows it.
    unsafe { BorrowedFd::borrow_raw(socket.as_raw_fd()) }
}

/// A standard stream.
#[derive(Clone, Copy)]
pub enum Stream {
    /// Standard input.
    Input = 0,
    /// Standard output.
    Output = 1,
    /// Standard error.
    Messages = 2,
}

impl Stream {
    /// The stream as a plain file. The buffers and locks of `std`'s own cost 10 KiB of flash.
    pub fn file(self) -> ManuallyDrop<File> {
        // SAFETY: Rust's runtime makes sure that all three are open, and this never closes one.
        ManuallyDrop::new(unsafe { File::from_raw_fd(self as i32) })
    }
}

/// Stands in for musl's, whose `snprintf` brings 15 KiB of formatting and floating point into a
/// router's program only so that smol can name its thread.
#[cfg(all(target_env = "musl", target_feature = "crt-static"))]
#[unsafe(no_mangle)]
extern "C" fn pthread_setname_np(_: libc::pthread_t, _: *const libc::c_char) -> libc::c_int {
    0
}

/// Secret random bytes. Early in a boot this waits until the kernel has gathered enough.
pub fn random() -> io::Result<[u8; 32]> {
    let mut bytes = [0; 32];
    // SAFETY: pointer and length describe `bytes`.
    let filled = unsafe { libc::getrandom(bytes.as_mut_ptr().cast(), bytes.len(), 0) };
    if filled == 32 { Ok(bytes) } else { Err(io::Error::last_os_error()) }
}

/// Holds back SIGHUP, SIGINT and SIGTERM, and returns a file from which they can be read. Call it
/// before any thread starts.
pub fn signal_file() -> io::Result<File> {
    let mut set = MaybeUninit::uninit();
    // SAFETY: `sigemptyset` initialises the set, and the new descriptor has no other owner.
    unsafe {
        libc::sigemptyset(set.as_mut_ptr());
        for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM] {
            libc::sigaddset(set.as_mut_ptr(), signal);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, set.as_ptr(), ptr::null_mut());
        match libc::signalfd(-1, set.as_ptr(), libc::SFD_CLOEXEC) {
            -1 => Err(io::Error::last_os_error()),
            fd => Ok(File::from_raw_fd(fd)),
        }
    }
}

/// Closes whatever this process creates from now on to other users.
pub fn create_privately() {
    // SAFETY: it takes a number and cannot fail.
    unsafe { libc::umask(0o077) };
}

/// Locks a file until it is closed. It fails with `WouldBlock` if another holds the lock.
pub fn try_lock(file: &File) -> io::Result<()> {
    // SAFETY: the descriptor is open while `file` is borrowed.
    match unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX | libc::LOCK_NB) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// The height of the terminal on standard output, if it tells.
pub fn terminal_rows() -> Option<usize> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: this request writes one `winsize`, or nothing.
    unsafe { libc::ioctl(libc::STDOUT_FILENO, libc::TIOCGWINSZ, &raw mut size) };
    (size.ws_row > 0).then_some(size.ws_row.into())
}

/// The kernel's number for a network interface, if it exists.
pub fn interface_index(name: &str) -> Option<u32> {
    let name = CString::new(name).ok()?;
    // SAFETY: the name is a live C string.
    Some(unsafe { libc::if_nametoindex(name.as_ptr()) }).filter(|&index| index != 0)
}

/// A network interface, with one of its addresses. Each interface also comes once without any.
#[derive(Clone, Debug)]
pub struct InterfaceAddress {
    /// The interface's name.
    pub interface: String,
    /// Whether it is administratively up.
    pub up: bool,
    /// The address and its mask.
    pub subnet: Option<(IpAddr, IpAddr)>,
}

/// Every network interface and address; none if the kernel will not tell.
pub fn interface_addresses() -> Vec<InterfaceAddress> {
    let mut found = Vec::new();
    let mut list = ptr::null_mut();
    // SAFETY: on success the list, its names and its addresses are valid until it is freed.
    unsafe {
        if libc::getifaddrs(&raw mut list) != 0 {
            return found;
        }
        let mut next = list;
        while let Some(entry) = next.as_ref() {
            found.push(InterfaceAddress {
                interface: String::from_utf8_lossy(CStr::from_ptr(entry.ifa_name).to_bytes())
                    .into(),
                up: entry.ifa_flags & libc::IFF_UP as u32 != 0,
                subnet: ip_address(entry.ifa_addr).zip(ip_address(entry.ifa_netmask)),
            });
            next = entry.ifa_next;
        }
        libc::freeifaddrs(list);
    }
    found
}

/// # Safety
///
/// `address` is null, or points to a whole socket address of the family that it names.
unsafe fn ip_address(address: *const libc::sockaddr) -> Option<IpAddr> {
    // SAFETY: by the caller's promise.
    unsafe {
        match i32::from(address.as_ref()?.sa_family) {
            libc::AF_INET => {
                let address = address.cast::<libc::sockaddr_in>().read_unaligned();
                Some(Ipv4Addr::from(address.sin_addr.s_addr.to_ne_bytes()).into())
            }
            libc::AF_INET6 => {
                Some(address.cast::<libc::sockaddr_in6>().read_unaligned().sin6_addr.s6_addr.into())
            }
            _ => None,
        }
    }
}

/// Minutes since local midnight, in the POSIX time zone `zone`, or else in the system's.
pub fn minute_of_day(zone: Option<&str>) -> Option<u16> {
    unsafe extern "C" {
        fn tzset();
    }
    let zone = zone.and_then(|zone| CString::new(zone).ok());
    let mut local = MaybeUninit::uninit();
    // SAFETY: the daemon's only other thread is smol's reactor, which never reads the environment.
    // `localtime_r` fills `local` unless it returns null.
    let local = unsafe {
        match zone {
            Some(zone) => libc::setenv(c"TZ".as_ptr(), zone.as_ptr(), 1),
            None => libc::unsetenv(c"TZ".as_ptr()),
        };
        tzset();
        *libc::localtime_r(&libc::time(ptr::null_mut()), local.as_mut_ptr()).as_ref()?
    };
    u16::try_from(local.tm_hour * 60 + local.tm_min).ok()
}
