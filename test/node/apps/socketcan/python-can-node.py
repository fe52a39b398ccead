"""Answers each 0x100 with its data reversed, and sends 0x222 every 20 ms through CAN_BCM until it has answered three."""
import can

with can.Bus(interface="socketcan", channel="can0", can_filters=[{"can_id": 0x100, "can_mask": 0x7FF}]) as bus:
    bus.send_periodic(can.Message(arbitration_id=0x222, is_extended_id=False), 0.02)
    for _ in range(3):
        asked = bus.recv(1)
        bus.send(can.Message(arbitration_id=0x101, is_extended_id=False, data=asked.data[::-1]))
