package io.sarsen.gateway.scsi.commands;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.scsi.LogicalUnit;
import io.sarsen.gateway.scsi.Nexus;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import io.sarsen.gateway.scsi.sense.Status;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One READ or WRITE of a copy. It runs on its own disk's loop as any command of the initiator
 * would, so reservations, fences, write protection and that disk's contract all apply.
 */
final class CopyStep extends ScsiTask {

  static final int READ_16 = 0x88;
  static final int WRITE_16 = 0x8a;

  final CompletableFuture<Void> result = new CompletableFuture<>();

  CopyStep(LogicalUnit unit, Nexus origin, int opcode, long lba, int blocks, ByteBuf data) {
    super(origin.on(unit));
    ByteBuffer.wrap(cdb.bytes).put(0, (byte) opcode).putLong(2, lba).putInt(10, blocks);
    offeredBytes = (long) blocks * unit.blockBytes();
    buffer = data;
  }

  void start() {
    unit.loop()
        .execute(
            () -> {
              unit.recognize(nexus);
              CommandTable.begin(this, System.nanoTime());
              if (!result.isDone()) {
                execute();
              }
            });
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The result tells when it has stopped.
  void cancel() {
    unit.loop().execute(() -> abort(null));
  }

  @Override
  protected void ended(@Nullable ScsiException failure) {
    if (failure == null) {
      result.complete(null);
    } else if (failure.status() != Status.CHECK_CONDITION) {
      result.completeExceptionally(failure);
    } else {
      boolean outside = failure.sense() == Sense.LOGICAL_BLOCK_ADDRESS_OUT_OF_RANGE;
      result.completeExceptionally(
          new ScsiException(outside ? Sense.COPY_ABORTED : Sense.THIRD_PARTY_DEVICE_FAILURE));
    }
  }

  @Override
  protected void endedWithoutStatus() {
    result.completeExceptionally(new ScsiException(Status.TASK_ABORTED));
  }
}
