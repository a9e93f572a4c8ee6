package io.sarsen.server.simulation.runtime;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;

/**
 * Loads the product once more, as a {@link Rewriter} has changed it, and the simulation with it.
 */
public final class RewritingLoader extends ClassLoader {
  private final Rewriter rewriter;

  /** Takes the classes that have a method which {@link Replaces} another. */
  public RewritingLoader(List<Class<?>> standIns) {
    super(RewritingLoader.class.getClassLoader());
    rewriter = new Rewriter(getParent(), standIns);
    setDefaultAssertionStatus(true);
  }

  @Override
  protected synchronized Class<?> loadClass(String name, boolean resolve)
      throws ClassNotFoundException {
    if (!name.startsWith("io.sarsen.")) {
      return super.loadClass(name, resolve);
    }
    Class<?> loaded = findLoadedClass(name);
    if (loaded != null) {
      return loaded;
    }
    byte[] compiled = read(name);
    byte[] bytes =
        name.startsWith("io.sarsen.server.simulation.") ? compiled : rewriter.rewrite(compiled);
    return defineClass(name, bytes, 0, bytes.length);
  }

  private byte[] read(String name) throws ClassNotFoundException {
    try (InputStream in = getResourceAsStream(name.replace('.', '/') + ".class")) {
      if (in == null) {
        throw new ClassNotFoundException(name);
      }
      return in.readAllBytes();
    } catch (IOException e) {
      throw new ClassNotFoundException(name, e);
    }
  }
}
