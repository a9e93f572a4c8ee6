package io.sarsen.gateway.scsi;

import io.sarsen.domain.access.Attachments;
import io.sarsen.gateway.export.DiskStore;
import io.sarsen.gateway.scsi.reservations.Reservations;
import java.util.concurrent.CompletionStage;

/** What a disk's store held when the disk was opened. */
public record StoredState(DiskStore store, Reservations reservations, Attachments attachments) {

  public static CompletionStage<StoredState> load(DiskStore store) {
    return store
        .load()
        .thenCombine(
            store.loadAttachments(),
            (bytes, attachments) ->
                new StoredState(store, Reservations.decode(bytes), attachments));
  }

  /** Returns whether the machine has gone down with writes that may not have been flushed. */
  boolean lostWrites() {
    String boot = attachments.unflushedInBoot();
    return !boot.isEmpty() && !boot.equals(store.boot());
  }
}
