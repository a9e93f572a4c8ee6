package io.sarsen.server.folder;

import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.Objects;

/** Exceptions as a line for the admin. */
public final class ErrorText {

  private ErrorText() {}

  /** An exception's message, with the reason that the file system's exceptions leave out. */
  public static String describe(Throwable e) {
    String message = Objects.requireNonNullElse(e.getMessage(), e.toString());
    return switch (e) {
      case NoSuchFileException _ -> message + " does not exist";
      case AccessDeniedException _ -> message + ": permission denied";
      case FileAlreadyExistsException _ -> message + " exists already";
      case NotDirectoryException _ -> message + " is not a folder";
      default -> message;
    };
  }
}
