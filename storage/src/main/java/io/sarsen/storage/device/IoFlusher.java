package io.sarsen.storage.device;

import io.sarsen.storage.device.SystemCallFilter.Calls;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells Linux that this process serves a block device (PR_SET_IO_FLUSHER). Where an initiator on
 * the same machine has filled memory with dirty pages, the server would otherwise be made to wait
 * for their writeback, which waits for the server.
 */
public final class IoFlusher {

  private static final Logger LOG = LoggerFactory.getLogger(IoFlusher.class);
  private static final Path KERNEL_INITIATOR = Path.of("/sys/module/iscsi_tcp");

  private IoFlusher() {}

  /**
   * Sets the flag on the calling thread, and on every thread that descends from it. That takes
   * CAP_SYS_RESOURCE, which they lose unless they are root's: it would let pool files overrun
   * quotas.
   */
  public static void enable() {
    if (DeviceFile.NATIVE && Libc.setIoFlusher() == 0) {
      LOG.info("PR_SET_IO_FLUSHER is set, so this machine's own initiator can use its disks");
      if (!Libc.isRoot() && !SystemCallFilter.denied().contains(Calls.CAPABILITIES)) {
        Libc.dropResourceCapability();
      }
    } else if (Files.exists(KERNEL_INITIATOR)) {
      LOG.info(
          "PR_SET_IO_FLUSHER needs CAP_SYS_RESOURCE and Linux 5.6. Without it, a disk that is"
              + " mounted on this machine can hang when memory is short");
    }
  }
}
