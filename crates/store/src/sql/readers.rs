//! The few connections that read beside the one that writes.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::{Result, StoreError};

/// Each keeps some of the few descriptors that the daemon reserves for itself. A further read waits
/// for one of these to end.
const MOST_READERS: usize = 2;

pub(crate) struct Readers<C> {
    connect: Box<dyn Fn() -> Result<C> + Send + Sync>,
    pool: Mutex<Pool<C>>,
    returned: Condvar,
}

struct Pool<C> {
    idle: Vec<C>,
    in_use: usize,
    is_closed: bool,
}

impl<C> Readers<C> {
    pub fn new(connect: impl Fn() -> Result<C> + Send + Sync + 'static) -> Self {
        let pool = Pool { idle: Vec::new(), in_use: 0, is_closed: false };
        Self { connect: Box::new(connect), pool: Mutex::new(pool), returned: Condvar::new() }
    }

    pub fn read<T>(&self, read: impl FnOnce(&C) -> Result<T>) -> Result<T> {
        let connection = self.borrow()?;
        let result = read(&connection);
        let mut pool = self.lock();
        pool.in_use -= 1;
        if !pool.is_closed {
            pool.idle.push(connection);
        }
        self.returned.notify_one();
        result
    }

    pub fn close(&self) {
        let mut pool = self.lock();
        pool.is_closed = true;
        pool.idle.clear();
        self.returned.notify_all();
    }

    fn borrow(&self) -> Result<C> {
        let mut pool = self.lock();
        loop {
            if pool.is_closed {
                return Err(StoreError::Closed);
            }
            let has_room = pool.in_use < MOST_READERS;
            match pool.idle.pop().map(Ok).or_else(|| has_room.then(|| (self.connect)())) {
                Some(Ok(connection)) => {
                    pool.in_use += 1;
                    return Ok(connection);
                }
                Some(Err(error)) if pool.in_use == 0 => return Err(error),
                // With no descriptor to spare, it makes do with the connections that there are.
                Some(Err(_)) | None => {
                    pool = self.returned.wait(pool).unwrap_or_else(PoisonError::into_inner);
                }
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, Pool<C>> {
        self.pool.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
