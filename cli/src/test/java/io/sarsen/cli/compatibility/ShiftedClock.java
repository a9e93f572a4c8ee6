package io.sarsen.cli.compatibility;

import java.io.IOException;
import java.io.InputStream;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassTransform;
import java.lang.classfile.CodeTransform;
import java.lang.classfile.instruction.InvokeInstruction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;

/**
 * Sets the clock of another JVM, so that stored measurements are inside their sliding window
 * whenever the test runs. It shifts {@code InstantSource.system().millis()}, which the manager
 * reads, and needs neither a hook in the product nor a change to the stored bytes.
 */
final class ShiftedClock {

  private ShiftedClock() {}

  /** The flags for a JVM whose clock runs on from {@code start}. The patch goes in the folder. */
  static List<String> jvmFlags(Instant start, Path folder) throws IOException {
    long shiftMillis = Duration.between(Instant.now(), start).toMillis();
    CodeTransform shift =
        (code, element) -> {
          code.with(element);
          if (element instanceof InvokeInstruction call
              && call.name().equalsString("currentTimeMillis")) {
            code.loadConstant(shiftMillis).ladd();
          }
        };
    String name = InstantSource.system().getClass().getName().replace('.', '/') + ".class";
    Path patched = folder.resolve(name);
    Files.createDirectories(patched.getParent());
    try (InputStream original = Object.class.getModule().getResourceAsStream(name)) {
      ClassFile classes = ClassFile.of();
      Files.write(
          patched,
          classes.transformClass(
              classes.parse(original.readAllBytes()),
              ClassTransform.transformingMethodBodies(shift)));
    }
    return List.of("--patch-module=java.base=" + folder);
  }
}
