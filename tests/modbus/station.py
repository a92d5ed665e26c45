"""Builds a whole order through pymodbus, and prints each product."""

import sys
import time

from pymodbus.client import ModbusTcpClient

READY, COMPLETE = 1, 5
ILLEGAL_ADDRESS = 2
PATIENCE_SECONDS = 60

with ModbusTcpClient("127.0.0.1", port=int(sys.argv[1])) as client:
    kinds, done, start = client.DATATYPE, 0, time.monotonic()
    assert client.write_register(83, 1).exception_code == ILLEGAL_ADDRESS
    assert not client.write_register(80, 1, device_id=247).isError()
    while (block := client.read_holding_registers(0, count=74).registers)[
        1
    ] != COMPLETE:
        assert time.monotonic() - start < PATIENCE_SECONDS
        seq = client.convert_from_registers(block[2:4], kinds.UINT32)
        if block[1] == READY and seq != done:
            print(client.convert_from_registers(block[10:42], kinds.STRING))
            done = seq
        words = client.convert_to_registers(done, kinds.UINT32)
        assert not client.write_registers(82, words).isError()
