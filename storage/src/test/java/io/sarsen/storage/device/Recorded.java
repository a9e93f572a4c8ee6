package io.sarsen.storage.device;

import io.sarsen.storage.IoStatus;

/** An operation that remembers how it ended. */
final class Recorded extends DeviceIo {

  IoStatus outcome;

  @Override
  public void complete(IoStatus status) {
    outcome = status;
  }
}
