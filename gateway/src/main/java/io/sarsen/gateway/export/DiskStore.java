package io.sarsen.gateway.export;

import io.sarsen.domain.access.Attachments;
import io.sarsen.gateway.scsi.reservations.ReservationStore;
import java.util.concurrent.CompletionStage;

/** Where a disk's SCSI state outlives the process. The rules of its reservations apply to all. */
public interface DiskStore extends ReservationStore {

  CompletionStage<Attachments> loadAttachments();

  /** Saves take effect in the order of the calls. */
  CompletionStage<Void> saveAttachments(Attachments attachments);

  /**
   * Returns what identifies this boot of the machine that has the disk's devices. Empty where they
   * are on a node, which watches its own boots.
   */
  String boot();
}
