package io.sarsen.cli.harness;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.sarsen.cli.Sarsen;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.util.Collections;
import java.util.stream.LongStream;

/**
 * Runs Sarsen under a filter that kills it for io_uring or sched_setattr, as systemd's can. It also
 * answers fallocate as a SATA drive does: not supported. PR_SET_IO_FLUSHER, which few test machines
 * allow, does nothing and succeeds.
 */
@SuppressWarnings("restricted")
public final class Seccomp {

  private static final boolean ARM = "aarch64".equals(System.getProperty("os.arch"));
  private static final long[] DENIED = {425, 426, 427, ARM ? 274 : 314};
  private static final long SYS_FALLOCATE = ARM ? 47 : 285;
  private static final int SYS_PRCTL = ARM ? 167 : 157;
  private static final int SYS_SECCOMP = ARM ? 277 : 317;
  private static final int PR_SET_NO_NEW_PRIVS = 38;
  private static final long PR_SET_IO_FLUSHER = 57;
  private static final int SET_MODE_FILTER = 1;
  private static final int ALL_THREADS = 1;

  /** Each a struct sock_filter: code, two jumps, and a constant in the upper half. */
  private static final long LOAD_NUMBER = 0x20;

  private static final long LOAD_FIRST_ARGUMENT = 0x20 | 16L << 32;
  private static final long SKIP_THREE_UNLESS_EQUAL = 0x15 | 3L << 24;
  private static final long SKIP_ONE_UNLESS_EQUAL = 0x15 | 1L << 24;
  private static final long KILL_PROCESS = 0x06 | 0x80000000L << 32;
  private static final long NOT_SUPPORTED = 0x06 | (0x50000L | 95) << 32;
  private static final long SUCCEED = 0x06 | 0x50000L << 32;
  private static final long ALLOW = 0x06 | 0x7fff0000L << 32;

  private Seccomp() {}

  public static void main(String[] arguments) throws Throwable {
    LongStream.Builder code = LongStream.builder().add(LOAD_NUMBER);
    for (long number : DENIED) {
      code.add(SKIP_ONE_UNLESS_EQUAL | number << 32).add(KILL_PROCESS);
    }
    code.add(SKIP_ONE_UNLESS_EQUAL | SYS_FALLOCATE << 32).add(NOT_SUPPORTED);
    code.add(SKIP_THREE_UNLESS_EQUAL | (long) SYS_PRCTL << 32).add(LOAD_FIRST_ARGUMENT);
    code.add(SKIP_ONE_UNLESS_EQUAL | PR_SET_IO_FLUSHER << 32).add(SUCCEED);
    long[] filter = code.add(ALLOW).build().toArray();
    MemorySegment program =
        Arena.global()
            .allocateFrom(
                JAVA_LONG, filter.length, Arena.global().allocateFrom(JAVA_LONG, filter).address());
    MethodHandle syscall =
        Linker.nativeLinker()
            .downcallHandle(
                Linker.nativeLinker().defaultLookup().findOrThrow("syscall"),
                FunctionDescriptor.of(
                    JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
                Linker.Option.firstVariadicArg(1));
    if ((int) syscall.invoke(SYS_PRCTL, PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0
        || (int) syscall.invoke(SYS_SECCOMP, SET_MODE_FILTER, ALL_THREADS, program.address(), 0, 0)
            != 0) {
      throw new IllegalStateException("the filter was refused");
    }
    Sarsen.main(arguments);
  }

  /** Changes a server's command to run under the filter. */
  public static void confine(ProcessBuilder jvm) {
    Collections.replaceAll(jvm.command(), Sarsen.class.getName(), Seccomp.class.getName());
  }
}
