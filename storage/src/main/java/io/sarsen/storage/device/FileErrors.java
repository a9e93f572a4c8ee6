package io.sarsen.storage.device;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Locale;

/** Messages for file errors. */
public final class FileErrors {

  private FileErrors() {}

  public static PoolException cannot(String verb, Path path, IOException cause) {
    String why =
        switch (cause) {
          case NoSuchFileException _ -> "no such file or directory";
          case AccessDeniedException _ -> "permission denied";
          case FileAlreadyExistsException _ -> "it is a link to nothing";
          case FileSystemException e -> String.valueOf(e.getReason()).toLowerCase(Locale.ROOT);
          default -> String.valueOf(cause.getMessage()).toLowerCase(Locale.ROOT);
        };
    return PoolException.notYet("Cannot %s %s: %s.".formatted(verb, path, why), cause);
  }

  public static String why(IoStatus status) {
    return switch (status) {
      case OK -> "no error";
      case MEDIUM_ERROR -> "the device reported an I/O error";
      case NO_SPACE -> "no space is left";
      case UNAVAILABLE -> "the device does not answer";
      case FAILED -> "the device has failed";
    };
  }
}
