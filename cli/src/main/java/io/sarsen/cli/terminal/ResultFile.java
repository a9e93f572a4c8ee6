package io.sarsen.cli.terminal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A file that an option such as {@code --report} asks for. */
public final class ResultFile {

  private ResultFile() {}

  /** For a command to ask before long work. A device is no place for a result. */
  public static boolean canBeWritten(Path file) {
    if (Files.exists(file)) {
      return Files.isRegularFile(file) && Files.isWritable(file);
    }
    Path folder = file.toAbsolutePath().getParent();
    return folder != null && Files.isDirectory(folder) && Files.isWritable(folder);
  }

  /** Writes {@code text} if {@code file} is given, and never over one of the command's inputs. */
  public static void write(@Nullable Path file, List<Path> inputs, Supplier<String> text)
      throws IOException {
    if (file == null) {
      return;
    }
    for (Path input : inputs) {
      if (Files.exists(file) && Files.isSameFile(file, input)) {
        throw CommandException.badInput(file + " is an input of this command: name another file");
      }
    }
    Files.writeString(file, text.get());
  }
}
