package io.sarsen.storage.raid;

import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;

/** The health of a pool's devices, in the order of their positions. */
public record PoolHealth(List<DeviceHealth> devices) {

  /** From best to worst. */
  public enum State {
    OK,
    /** Some requests have failed, and the rest are served. */
    ERRORS,
    /** Requests to a device are refused until it answers again. */
    STALLED,
    /** All writes are refused until an admin steps in. */
    FAILED
  }

  /** From least to most serious. A device shows its most serious. */
  public enum Fault {
    NONE(State.OK),
    IO_ERROR(State.ERRORS),
    FULL(State.ERRORS),
    STALLED(State.STALLED),
    /** The pool was not closed cleanly, and may have lost writes. */
    INTERRUPTED(State.FAILED),
    FLUSH_FAILED(State.FAILED),
    GONE(State.FAILED);

    private final State state;

    Fault(State state) {
      this.state = state;
    }

    public State state() {
      return state;
    }
  }

  /**
   * The health of one device.
   *
   * @param detail the fault in words, to follow the path and a colon; empty if there is none
   * @param errors how many operations have failed since the pool was opened or last cleared
   */
  public record DeviceHealth(Path path, Fault fault, String detail, long errors) {}

  public State state() {
    return devices.stream()
        .map(device -> device.fault().state())
        .max(Comparator.naturalOrder())
        .orElse(State.OK);
  }
}
