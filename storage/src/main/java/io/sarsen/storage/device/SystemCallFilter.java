package io.sarsen.storage.device;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Finds out which of the system calls that Sarsen can do without a seccomp filter denies. By
 * default systemd's filters kill the caller, so the calls are tried in a child process.
 */
public final class SystemCallFilter {

  /** A group of calls. */
  public enum Calls {
    IO_URING,
    SCHEDULING,
    CAPABILITIES
  }

  /** Not 1, with which a JVM that cannot start ends. */
  private static final int DENIED = 9;

  /** A process that a signal ended has this status, plus the signal's number. */
  private static final int SIGNALLED = 128;

  private static final int PROBE_SECONDS = 30;

  private static @Nullable Set<Calls> denied;

  private SystemCallFilter() {}

  /**
   * Returns the calls that a filter denies. Under a filter the first call starts a JVM, so make it
   * off the event loops.
   */
  public static synchronized Set<Calls> denied() {
    if (denied == null) {
      Set<Calls> found = EnumSet.noneOf(Calls.class);
      if (DeviceFile.NATIVE && isFiltered() && areDenied(List.of(Calls.values()))) {
        for (Calls calls : Calls.values()) {
          if (areDenied(List.of(calls))) {
            found.add(calls);
          }
        }
      }
      denied = Set.copyOf(found);
    }
    return denied;
  }

  /** Runs as the child, which tries the groups that it is given. */
  public static void main(String[] groups) {
    Libc.disableCoreDumps();
    for (String group : groups) {
      boolean allowed =
          switch (Calls.valueOf(group)) {
            case IO_URING -> Libc.reachesIoUring();
            case SCHEDULING -> Libc.schedule(Libc.nice(), 0) == 0;
            case CAPABILITIES -> Libc.dropResourceCapability() == 0;
          };
      if (!allowed) {
        Runtime.getRuntime().halt(DENIED);
      }
    }
  }

  private static boolean isFiltered() {
    try {
      return Files.readAllLines(Path.of("/proc/self/status")).contains("Seccomp:\t2");
    } catch (IOException procIsHidden) {
      return false;
    }
  }

  /**
   * Returns whether a child process is denied these calls. Where the child cannot run at all,
   * nothing is known against the calls.
   */
  private static boolean areDenied(List<Calls> groups) {
    ProcessBuilder child =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-XX:-UsePerfData",
                "-Xmx32m",
                "--enable-native-access=ALL-UNNAMED",
                "-cp",
                System.getProperty("java.class.path"),
                SystemCallFilter.class.getName())
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.DISCARD);
    groups.forEach(calls -> child.command().add(calls.name()));
    try {
      Process process = child.start();
      process.getOutputStream().close();
      if (!process.waitFor(PROBE_SECONDS, TimeUnit.SECONDS)) {
        // A filter may kill the calling thread alone.
        process.destroyForcibly();
        return true;
      }
      return process.exitValue() == DENIED || process.exitValue() > SIGNALLED;
    } catch (IOException e) {
      return false;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }
}
