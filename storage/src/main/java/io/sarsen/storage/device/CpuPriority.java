package io.sarsen.storage.device;

/**
 * Has Linux run the calling thread as soon as it wakes. Where that is not allowed, nothing changes.
 */
public final class CpuPriority {

  private static final int RAISED_NICE = -10;

  /** The shortest there is. Since Linux 6.12 it lets a thread preempt others, with no privilege. */
  private static final long SHORT_SLICE_NS = 100_000;

  private final boolean allowed =
      DeviceFile.NATIVE && !SystemCallFilter.denied().contains(SystemCallFilter.Calls.SCHEDULING);
  private boolean raised;
  private int ordinaryNice;

  public void raise() {
    if (!raised && allowed) {
      raised = true;
      ordinaryNice = Libc.nice();
      if (Libc.schedule(Math.min(RAISED_NICE, ordinaryNice), SHORT_SLICE_NS) < 0) {
        Libc.schedule(ordinaryNice, SHORT_SLICE_NS);
      }
    }
  }

  public void restore() {
    if (raised) {
      raised = false;
      Libc.schedule(ordinaryNice, 0);
    }
  }
}
