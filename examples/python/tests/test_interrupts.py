"""Other threads run during a long call, and Ctrl-C ends it."""

import signal
import threading
import time

import numpy as np
import pytest

import ukfse


def workers():
    return [thread for thread in threading.enumerate() if thread.name.startswith("ukfse")]


def interrupt_once_busy():
    """It can only count the worker's time while the worker has released the GIL."""
    while not workers():
        time.sleep(0.001)
    start = time.process_time()
    while time.process_time() < start + 0.1:
        time.sleep(0.01)
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


def time_until_interrupted(call):
    """The CPU seconds until the call was left, and until its worker ended."""
    for worker in workers():
        worker.join()
    # A shell starts its background jobs with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt_once_busy, daemon=True).start()
    start = time.process_time()
    with pytest.raises(KeyboardInterrupt):
        call()
    left = time.process_time() - start
    for worker in workers():
        worker.join()
    return left, time.process_time() - start


def at_rest(rows, dt):
    random = np.random.default_rng(4)
    return np.arange(rows) * dt, random.normal(0, 0.003, (rows, 3)), random.normal([0, 0, -9.81], 0.05, (rows, 3))


def fixes_at(t):
    return ukfse.GnssFixes(t, np.random.default_rng(5).normal([0.8, 0.2, 0], [1e-7, 1e-7, 1], (t.size, 3)))


# Each log would take several seconds to the end.
@pytest.mark.parametrize(
    "call",
    [
        ukfse.estimate_imu,
        lambda t, gyro, acc: ukfse.estimate_attitude(t, gyro, [(ukfse.VectorSensor(0.05), acc, [0, 0, 9.81])]),
        lambda t, gyro, acc: ukfse.navigate(t, gyro, acc, fixes_at(t)),
    ],
    ids=["imu", "attitude", "navigation"],
)
def test_an_interrupt_stops_the_loop(call):
    log = at_rest(500_000, 0.25)
    _, ended = time_until_interrupted(lambda: call(*log))
    assert ended < 1


def test_an_interrupt_does_not_wait_for_the_smoother():
    t, gyro, acc = at_rest(800, 0.05)
    left, ended = time_until_interrupted(lambda: ukfse.navigate(t, gyro, acc, fixes_at(t[::4]), smooth=True))
    assert left < ended / 2
