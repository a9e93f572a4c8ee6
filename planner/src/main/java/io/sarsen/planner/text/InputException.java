package io.sarsen.planner.text;

import java.io.EOFException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;

/** A file that cannot be used. The message names the file, the line if there is one, and why. */
public final class InputException extends IllegalArgumentException {

  private static final long serialVersionUID = 1;
  private static final int MAX_QUOTED_CHARS = 60;

  public InputException(String file, String cause) {
    super(file + ": " + cause);
  }

  public InputException(String file, long line, String cause) {
    super(file + ", line " + line + ": " + cause);
  }

  /** Text from a file, made short and safe for a terminal. */
  public static String quote(String text) {
    String shown =
        text.length() > MAX_QUOTED_CHARS ? text.substring(0, MAX_QUOTED_CHARS) + "..." : text;
    return "'" + shown.replaceAll("\\p{Cc}", " ") + "'";
  }

  /** Says what an I/O error means, since the JDK's message is often the path alone. */
  public static InputException of(String file, IOException error) {
    return new InputException(
        file,
        switch (error) {
          case NoSuchFileException _ -> "no such file or folder";
          case AccessDeniedException _ -> "permission denied";
          case EOFException _ -> "the compressed data ends too soon";
          default -> String.valueOf(error.getMessage());
        });
  }
}
