package io.sarsen.manager.history;

import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.spi.ToolProvider;
import net.openhft.chronicle.hash.VanillaGlobalMutableState;
import net.openhft.chronicle.values.ValueModel;

/**
 * A step of the build. Chronicle Map generates one class when it first opens a map, unless it finds
 * it on the class path. Running the compiler in a server would take 80 MiB, and seconds of CPU from
 * the disks.
 */
public final class Precompiler {

  private Precompiler() {}

  /** Takes the folder for the source, and the one for the class. */
  public static void main(String[] folders) throws IOException, ReflectiveOperationException {
    Class<?> type = VanillaGlobalMutableState.class;
    String name = type.getSimpleName() + ValueModel.$$NATIVE;
    Method generate =
        Class.forName("net.openhft.chronicle.values.Generators")
            .getDeclaredMethod("generateNativeClass", ValueModel.class, String.class);
    generate.setAccessible(true);
    Path source = Path.of(folders[0], name + ".java");
    Files.writeString(source, (String) generate.invoke(null, ValueModel.acquire(type), name));
    String[] arguments = {"-proc:none", "-XDsuppressNotes", "-d", folders[1], source.toString()};
    if (ToolProvider.findFirst("javac").orElseThrow().run(System.out, System.err, arguments) != 0) {
      throw new IOException("Cannot compile " + source + ".");
    }
  }
}
