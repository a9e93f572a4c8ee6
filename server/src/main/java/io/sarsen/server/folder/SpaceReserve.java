package io.sarsen.server.folder;

import io.sarsen.catalog.Reserve;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.ThreadLocalRandom;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Files that hold space in the data folder, so that a server can start and delete a disk after its
 * pools or another program have filled the file system. Each frees an inode too.
 */
public record SpaceReserve(Path folder) implements Reserve {

  private static final Logger LOG = LoggerFactory.getLogger(SpaceReserve.class);
  private static final int PIECES = 32;
  private static final int PIECE_BYTES = 256 << 10;

  /** Makes the pieces that are missing, as far as that leaves the server room to work. */
  public void refill() {
    try {
      PrivateFiles.createFolder(folder);
      for (int i = 0; i < PIECES; i++) {
        if (!Files.exists(piece(i))
            && folder.toFile().getUsableSpace() > WORKING_BYTES + PIECE_BYTES) {
          write(piece(i));
        }
      }
    } catch (IOException e) {
      LOG.debug("The reserve in {} stays short", folder, e);
    }
  }

  @Override
  public boolean releaseSome() {
    try {
      for (int i = PIECES - 1; i >= 0; i--) {
        if (Files.deleteIfExists(piece(i))) {
          LOG.warn(
              "The file system of {} is full, and {} of its {} pieces are left. Free some space",
              folder,
              i,
              PIECES);
          // XFS and btrfs hand space back only once the removal is committed.
          PrivateFiles.sync(folder);
          return true;
        }
      }
    } catch (IOException e) {
      LOG.debug("The reserve in {} cannot be released", folder, e);
    }
    return false;
  }

  /** Zeros would take no space where the file system compresses. */
  private static void write(Path piece) throws IOException {
    byte[] noise = new byte[PIECE_BYTES];
    ThreadLocalRandom.current().nextBytes(noise);
    try {
      Files.write(Files.createFile(piece, PrivateFiles.mode("rw-------")), noise);
    } catch (IOException e) {
      Files.deleteIfExists(piece);
      throw e;
    }
  }

  private Path piece(int number) {
    return folder.resolve(Integer.toString(number));
  }
}
