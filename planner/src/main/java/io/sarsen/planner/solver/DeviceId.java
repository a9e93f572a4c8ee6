package io.sarsen.planner.solver;

import io.sarsen.planner.model.Device;
import java.util.List;

/** One device: the index of its class in the plan, and its number in that class from 0. */
record DeviceId(int type, int number) implements Comparable<DeviceId> {

  @Override
  public int compareTo(DeviceId other) {
    return type != other.type
        ? Integer.compare(type, other.type)
        : Integer.compare(number, other.number);
  }

  /** The device that has this name. */
  static DeviceId named(List<Device> devices, String name) {
    for (int type = 0; type < devices.size(); type++) {
      int number = devices.get(type).supply().indexOf(devices.get(type).name(), name);
      if (number >= 0) {
        return new DeviceId(type, number);
      }
    }
    throw new IllegalArgumentException("no device is called " + name);
  }

  String name(List<Device> devices) {
    return devices.get(type).supply().nameOf(devices.get(type).name(), number);
  }
}
