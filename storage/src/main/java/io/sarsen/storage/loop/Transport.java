package io.sarsen.storage.loop;

import io.netty.channel.epoll.Epoll;
import io.netty.channel.uring.IoUring;
import io.sarsen.storage.device.SystemCallFilter;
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

  /** Returns the transport that {@link #PROPERTY} names, or else the fastest that works here. */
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

  /** Returns whether this kernel, and any sandbox around the process, allows it. */
  public boolean isAvailable() {
    return switch (this) {
      case IO_URING -> !isFiltered() && IoUring.isAvailable();
      case EPOLL -> Epoll.isAvailable();
      case NIO -> true;
    };
  }

  /** Returns a few words for the admin on why it is not available. */
  String whyUnavailable() {
    if (this == IO_URING && isFiltered()) {
      return "a seccomp filter denies it";
    }
    return reason(this == IO_URING ? IoUring.unavailabilityCause() : Epoll.unavailabilityCause());
  }

  static String reason(Throwable failure) {
    Throwable cause = failure.getCause();
    return cause != null ? reason(cause) : String.valueOf(failure.getMessage());
  }

  static boolean isForced() {
    return !System.getProperty(PROPERTY, "").isEmpty();
  }

  /**
   * Returns whether a filter denies its system calls. Ask it before Netty is asked, whose own probe
   * the filter could answer by killing the process.
   */
  private static boolean isFiltered() {
    return SystemCallFilter.denied().contains(SystemCallFilter.Calls.IO_URING);
  }

  /** Returns the name that users see and type. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
