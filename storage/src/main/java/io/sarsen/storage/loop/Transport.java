package io.sarsen.storage.loop;

import io.netty.channel.epoll.Epoll;
import io.netty.channel.uring.IoUring;
import java.util.Locale;

/** How an event loop waits for I/O, fastest first. */
public enum Transport {
  IO_URING,
  EPOLL,
  NIO;

  /**
   * The system property that forces a transport: {@code io_uring}, {@code epoll} or {@code nio}.
   */
  public static final String PROPERTY = "sarsen.transport";

  /** The transport that {@link #PROPERTY} names, or else the fastest that works here. */
  public static Transport preferred() {
    String forced = System.getProperty(PROPERTY, "");
    for (Transport transport : values()) {
      if (forced.isEmpty() ? transport.isAvailable() : transport.label().equalsIgnoreCase(forced)) {
        return transport;
      }
    }
    throw new IllegalArgumentException(
        PROPERTY + " is '" + forced + "'. It may be io_uring, epoll or nio.");
  }

  /** Whether this kernel, and any sandbox around the process, allows it. */
  public boolean isAvailable() {
    return switch (this) {
      case IO_URING -> IoUring.isAvailable();
      case EPOLL -> Epoll.isAvailable();
      case NIO -> true;
    };
  }

  /** The name that users see and type. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
