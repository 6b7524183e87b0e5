//! The system's ways to end the program: Ctrl-C, a kill, a closed terminal. Each asks the work to stop in good order.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

static HAS_COME: AtomicBool = AtomicBool::new(false);

/// From now on the program is not ended, but `wake` is called. A second Ctrl-C ends it at once.
pub fn catch(wake: impl Fn() + Send + 'static) {
    static CAUGHT: Once = Once::new();
    CAUGHT.call_once(|| {
        let on_signal = move |is_ctrl_c: bool| {
            if HAS_COME.swap(true, Ordering::SeqCst) && is_ctrl_c {
                std::process::exit(130);
            }
            wake();
        };
        if let Err(error) = listen(on_signal) {
            log::warn!("signals are not caught: {error}");
        }
    });
}

pub fn has_come() -> bool {
    HAS_COME.load(Ordering::SeqCst)
}

#[cfg(unix)]
fn listen(on_signal: impl Fn(bool) + Send + 'static) -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use std::io::IsTerminal;
    // `nohup` takes the output away from the terminal, and its user wants the work to go on.
    let ends_with_terminal = std::io::stdout().is_terminal() || std::io::stderr().is_terminal();
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP])?;
    let wait = move || {
        for signal in signals.forever().filter(|signal| *signal != SIGHUP || ends_with_terminal) {
            on_signal(signal == SIGINT);
        }
    };
    std::thread::Builder::new().name("signals".into()).spawn(wait).map(|_| ())
}

/// Windows ends a process as soon as its handler for a closed console returns. Tokio's does not return, which leaves
/// the five seconds that the system allows. No runtime is started.
#[cfg(windows)]
fn listen(on_signal: impl Fn(bool) + Send + 'static) -> std::io::Result<()> {
    use std::task::{Context, Poll, Wake, Waker};
    use tokio::signal::windows;

    struct Unpark(std::thread::Thread);

    impl Wake for Unpark {
        fn wake(self: std::sync::Arc<Self>) {
            self.0.unpark();
        }
    }

    let (mut ctrl_c, mut ctrl_break, mut close) = (windows::ctrl_c()?, windows::ctrl_break()?, windows::ctrl_close()?);
    let wait = move || {
        let waker = Waker::from(std::sync::Arc::new(Unpark(std::thread::current())));
        let mut context = Context::from_waker(&waker);
        loop {
            match [ctrl_c.poll_recv(&mut context), ctrl_break.poll_recv(&mut context), close.poll_recv(&mut context)] {
                [Poll::Pending, Poll::Pending, Poll::Pending] => std::thread::park(),
                [_, _, close] => on_signal(close.is_pending()),
            }
        }
    };
    std::thread::Builder::new().name("signals".into()).spawn(wait).map(|_| ())
}
