//! A slow link on loopback: it delays what passes, and lets only so many bytes through in a second.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::mpsc::channel;
use std::thread::{sleep, spawn};
use std::time::{Duration, Instant};

/// Returns the address to connect to in place of `target`. It serves until the tests end.
pub(crate) fn start(target: String, bytes_per_second: f64, delay: Duration) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    spawn(move || {
        for client in listener.incoming().flatten() {
            let Ok(server) = TcpStream::connect(&target) else { continue };
            pass(client.try_clone().unwrap(), server.try_clone().unwrap(), bytes_per_second, delay);
            pass(server, client, bytes_per_second, delay);
        }
    });
    address
}

fn pass(mut from: TcpStream, mut to: TcpStream, bytes_per_second: f64, delay: Duration) {
    let (sender, receiver) = channel();
    spawn(move || {
        let mut buffer = [0; 8192];
        while let Ok(len @ 1..) = from.read(&mut buffer) {
            sleep(Duration::from_secs_f64(len as f64 / bytes_per_second));
            _ = sender.send((Instant::now() + delay, buffer[..len].to_vec()));
        }
    });
    spawn(move || {
        _ = to.set_nodelay(true);
        for (due, bytes) in receiver {
            sleep(due.saturating_duration_since(Instant::now()));
            _ = to.write_all(&bytes);
        }
        _ = to.shutdown(Shutdown::Both);
    });
}
