package io.sarsen.storage.device;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.nio.file.Path;
import java.util.stream.LongStream;

/**
 * The Linux system calls that Java has no API for. Each returns the call's result, or its errno
 * negated. They all go through libc's {@code syscall}, which every libc has, whatever its age.
 */
@SuppressWarnings("restricted")
final class Libc {

  private static final boolean ARM = "aarch64".equals(System.getProperty("os.arch"));

  static final int O_RDWR = 2;
  static final int O_EXCL = 0x80;
  static final int O_CLOEXEC = 0x80000;
  static final int O_DIRECT = ARM ? 0x10000 : 0x4000;
  static final int O_NOATIME = 0x40000;
  static final int SEEK_END = 2;
  static final int SEEK_DATA = 3;
  static final int SEEK_HOLE = 4;

  private static final int SYS_CLOSE = ARM ? 57 : 3;
  private static final int SYS_LSEEK = ARM ? 62 : 8;
  private static final int SYS_IOCTL = ARM ? 29 : 16;
  private static final int SYS_PREAD = ARM ? 67 : 17;
  private static final int SYS_PWRITE = ARM ? 68 : 18;
  private static final int SYS_FCNTL = ARM ? 25 : 72;
  private static final int SYS_FDATASYNC = ARM ? 83 : 75;
  private static final int SYS_FSTATFS = ARM ? 44 : 138;
  private static final int SYS_OPENAT = ARM ? 56 : 257;
  private static final int SYS_FADVISE = ARM ? 223 : 221;
  private static final int SYS_FALLOCATE = ARM ? 47 : 285;
  private static final int SYS_PREADV = ARM ? 69 : 295;
  private static final int SYS_PWRITEV = ARM ? 70 : 296;
  private static final int SYS_GETPRIORITY = ARM ? 141 : 140;
  private static final int SYS_SCHED_SETATTR = ARM ? 274 : 314;
  private static final int SCHED_ATTR_BYTES = 48;
  private static final long SCHED_FLAG_RESET_ON_FORK = 1;
  private static final int SYS_PRCTL = ARM ? 167 : 157;
  private static final int PR_SET_DUMPABLE = 4;
  private static final int PR_SET_IO_FLUSHER = 57;
  private static final int SYS_GETEUID = ARM ? 175 : 107;
  private static final int SYS_CAPGET = ARM ? 90 : 125;
  private static final int SYS_CAPSET = ARM ? 91 : 126;
  private static final int CAPABILITY_VERSION_3 = 0x20080522;
  private static final int CAP_SYS_RESOURCE = 24;
  private static final int SYS_IO_URING_SETUP = 425;
  private static final int SYS_IO_URING_ENTER = 426;
  private static final int SYS_IO_URING_REGISTER = 427;
  private static final int SYS_STATX = ARM ? 291 : 332;

  private static final int AT_FDCWD = -100;
  private static final int AT_EMPTY_PATH = 0x1000;
  private static final int F_SETFL = 4;
  private static final int F_OFD_SETLK = 37;
  private static final short F_WRLCK = 1;
  private static final int FLOCK_START = 8;
  private static final int FLOCK_LENGTH = 16;
  private static final int POSIX_FADV_DONTNEED = 4;
  private static final int BLKRRPART = 0x125f;
  private static final int BLKSSZGET = 0x1268;
  private static final int BLKDISCARD = 0x1277;
  private static final int PUNCH_HOLE_KEEP_SIZE = 3;
  private static final int STATX_BLOCKS = 0x400;
  private static final int STX_BLOCKS = 48;
  private static final int STX_BLOCK_BYTES = 512;
  private static final int STATX_DIOALIGN = 0x2000;
  private static final int STX_DIO_MEM_ALIGN = 152;
  private static final int STX_DIO_OFFSET_ALIGN = 156;
  private static final int TMPFS_MAGIC = 0x01021994;
  private static final int RAMFS_MAGIC = 0x858458f6;

  /** Room for the largest structure used here, struct statx. */
  private static final int STRUCT_BYTES = 256;

  private static final MemoryLayout CALL_STATE = Linker.Option.captureStateLayout();
  private static final long ERRNO_AT =
      CALL_STATE.byteOffset(MemoryLayout.PathElement.groupElement("errno"));
  private static final ThreadLocal<MemorySegment> STATE =
      ThreadLocal.withInitial(() -> Arena.ofAuto().allocate(CALL_STATE));

  private static final MethodHandle SYSCALL =
      Linker.nativeLinker()
          .downcallHandle(
              Linker.nativeLinker().defaultLookup().findOrThrow("syscall"),
              FunctionDescriptor.of(
                  JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
              Linker.Option.firstVariadicArg(1),
              Linker.Option.captureCallState("errno"));

  private Libc() {}

  static int open(Path path, int flags) {
    try (Arena arena = Arena.ofConfined()) {
      long name = arena.allocateFrom(path.toString()).address();
      return (int) call(SYS_OPENAT, AT_FDCWD, name, flags, 0, 0);
    }
  }

  static void close(int fd) {
    call(SYS_CLOSE, fd, 0, 0, 0, 0);
  }

  static long transfer(boolean write, int fd, long address, long bytes, long offset) {
    return call(write ? SYS_PWRITE : SYS_PREAD, fd, address, bytes, offset, 0);
  }

  static long transferVector(boolean write, int fd, long vector, int count, long offset) {
    return call(write ? SYS_PWRITEV : SYS_PREADV, fd, vector, count, offset, 0);
  }

  static int fdatasync(int fd) {
    return (int) call(SYS_FDATASYNC, fd, 0, 0, 0, 0);
  }

  static long lseek(int fd, long offset, int whence) {
    return call(SYS_LSEEK, fd, offset, whence, 0, 0);
  }

  /**
   * Punches a hole. On a block device this zeroes the range by command, or fails: it never writes
   * the zeros.
   */
  static int punchHole(int fd, long offset, long bytes) {
    return (int) call(SYS_FALLOCATE, fd, PUNCH_HOLE_KEEP_SIZE, offset, bytes, 0);
  }

  /** Tells a block device that a range is unused. It may then read as anything. */
  static int discard(int fd, long offset, long bytes) {
    try (Arena arena = Arena.ofConfined()) {
      return (int)
          call(
              SYS_IOCTL,
              fd,
              BLKDISCARD,
              arena.allocateFrom(JAVA_LONG, offset, bytes).address(),
              0,
              0);
    }
  }

  /** Returns what a file takes of its file system; 0 if that is unknown. */
  static long allocatedBytes(int fd) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment statx = struct(arena);
      long result = statx(fd, STATX_BLOCKS, statx, arena);
      return result < 0 ? 0 : statx.get(JAVA_LONG, STX_BLOCKS) * STX_BLOCK_BYTES;
    }
  }

  /** Returns the calling thread's nice value, or 0 if it cannot be had. */
  static int nice() {
    long result = call(SYS_GETPRIORITY, 0, 0, 0, 0, 0);
    return result < 0 ? 0 : 20 - (int) result;
  }

  /**
   * Sets the calling thread's nice value and time slice. Threads that it starts inherit neither.
   */
  static int schedule(int nice, long sliceNs) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment attributes = struct(arena);
      attributes.set(JAVA_INT, 0, SCHED_ATTR_BYTES);
      attributes.set(JAVA_LONG, 8, SCHED_FLAG_RESET_ON_FORK);
      attributes.set(JAVA_INT, 16, nice);
      attributes.set(JAVA_LONG, 24, sliceNs);
      return (int) call(SYS_SCHED_SETATTR, 0, attributes.address(), 0, 0, 0);
    }
  }

  static void disableCoreDumps() {
    call(SYS_PRCTL, PR_SET_DUMPABLE, 0, 0, 0, 0);
  }

  static int setIoFlusher() {
    return (int) call(SYS_PRCTL, PR_SET_IO_FLUSHER, 1, 0, 0, 0);
  }

  static boolean isRoot() {
    return call(SYS_GETEUID, 0, 0, 0, 0, 0) == 0;
  }

  /** Takes CAP_SYS_RESOURCE from the calling thread's effective, permitted and inheritable sets. */
  static int dropResourceCapability() {
    try (Arena arena = Arena.ofConfined()) {
      long header = arena.allocateFrom(JAVA_INT, CAPABILITY_VERSION_3, 0).address();
      MemorySegment sets = struct(arena);
      long result = call(SYS_CAPGET, header, sets.address(), 0, 0, 0);
      for (int i = 0; i < 3; i++) {
        sets.setAtIndex(JAVA_INT, i, sets.getAtIndex(JAVA_INT, i) & ~(1 << CAP_SYS_RESOURCE));
      }
      return (int) (result < 0 ? result : call(SYS_CAPSET, header, sets.address(), 0, 0, 0));
    }
  }

  /**
   * Returns whether the kernel itself gets to reject each io_uring call, made with bad arguments.
   */
  static boolean reachesIoUring() {
    return LongStream.of(
            call(SYS_IO_URING_SETUP, 1, 0, 0, 0, 0),
            call(SYS_IO_URING_ENTER, Integer.MAX_VALUE, 0, 0, 0, 0),
            call(SYS_IO_URING_REGISTER, Integer.MAX_VALUE, 0, 0, 0, 0))
        .allMatch(
            result -> result == -Errno.EFAULT || result == -Errno.EBADF || result == -Errno.EINVAL);
  }

  static int setFlags(int fd, int flags) {
    return (int) call(SYS_FCNTL, fd, F_SETFL, flags, 0, 0);
  }

  static void dropCache(int fd, long offset, long bytes) {
    call(SYS_FADVISE, fd, offset, bytes, POSIX_FADV_DONTNEED, 0);
  }

  static int rereadPartitions(int fd) {
    return (int) call(SYS_IOCTL, fd, BLKRRPART, 0, 0, 0);
  }

  /**
   * Locks a range against every other opening of the file, even one in this process. A length of 0
   * has no end.
   */
  static int lock(int fd, long offset, long bytes) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment flock = struct(arena);
      flock.set(JAVA_SHORT, 0, F_WRLCK);
      flock.set(JAVA_LONG, FLOCK_START, offset);
      flock.set(JAVA_LONG, FLOCK_LENGTH, bytes);
      return (int) call(SYS_FCNTL, fd, F_OFD_SETLK, flock.address(), 0, 0);
    }
  }

  static int logicalBlockBytes(int fd) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment bytes = struct(arena);
      long result = call(SYS_IOCTL, fd, BLKSSZGET, bytes.address(), 0, 0);
      return result < 0 ? (int) result : bytes.get(JAVA_INT, 0);
    }
  }

  /**
   * Returns what direct I/O on a file must be aligned to: 0 if it has none, negative if unknown.
   */
  static int directAlignment(int fd) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment statx = struct(arena);
      long result = statx(fd, STATX_DIOALIGN, statx, arena);
      if (result < 0 || (statx.get(JAVA_INT, 0) & STATX_DIOALIGN) == 0) {
        return -Errno.EOPNOTSUPP;
      }
      return Math.max(
          statx.get(JAVA_INT, STX_DIO_MEM_ALIGN), statx.get(JAVA_INT, STX_DIO_OFFSET_ALIGN));
    }
  }

  static boolean isOnMemoryFileSystem(int fd) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment statfs = struct(arena);
      long result = call(SYS_FSTATFS, fd, statfs.address(), 0, 0, 0);
      int type = (int) statfs.get(JAVA_LONG, 0);
      return result == 0 && (type == TMPFS_MAGIC || type == RAMFS_MAGIC);
    }
  }

  private static long statx(int fd, int mask, MemorySegment into, Arena arena) {
    return call(
        SYS_STATX, fd, arena.allocateFrom("").address(), AT_EMPTY_PATH, mask, into.address());
  }

  private static MemorySegment struct(Arena arena) {
    return arena.allocate(STRUCT_BYTES, Long.BYTES);
  }

  private static long call(long number, long a, long b, long c, long d, long e) {
    MemorySegment state = STATE.get();
    try {
      long result = (long) SYSCALL.invokeExact(state, number, a, b, c, d, e);
      return result < 0 ? -state.get(JAVA_INT, ERRNO_AT) : result;
    } catch (Throwable impossible) {
      throw new IllegalStateException("system call " + number, impossible);
    }
  }
}
