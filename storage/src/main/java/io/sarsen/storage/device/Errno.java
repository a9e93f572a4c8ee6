package io.sarsen.storage.device;

import io.sarsen.storage.IoStatus;

/** Linux's error numbers, which x86-64 and AArch64 share, and what each means for a request. */
final class Errno {

  static final int EPERM = 1;
  static final int EINTR = 4;
  static final int ENXIO = 6;
  static final int EBADF = 9;
  static final int EAGAIN = 11;
  static final int ENOMEM = 12;
  static final int EACCES = 13;
  static final int EFAULT = 14;
  static final int EBUSY = 16;
  static final int ENODEV = 19;
  static final int EINVAL = 22;
  static final int EMFILE = 24;
  static final int ENOSPC = 28;
  static final int EROFS = 30;
  static final int ENOSYS = 38;
  static final int EOPNOTSUPP = 95;
  static final int ESTALE = 116;
  static final int EDQUOT = 122;

  private Errno() {}

  static IoStatus status(int errno) {
    return switch (errno) {
      case 0 -> IoStatus.OK;
      case ENOSPC, EDQUOT -> IoStatus.NO_SPACE;
      case EINTR, EAGAIN, ENOMEM -> IoStatus.UNAVAILABLE;
      case ENXIO, ENODEV, EBADF, EROFS, ESTALE -> IoStatus.FAILED;
      default -> IoStatus.MEDIUM_ERROR;
    };
  }
}
