package io.sarsen.server.simulation;

import io.netty.util.ResourceLeakDetector;
import io.sarsen.server.simulation.runtime.RewritingLoader;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.List;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;

/** Runs each test of a class as a {@link RewritingLoader} has loaded it. */
final class WithRewrittenProduct implements InvocationInterceptor {
  private static final ClassLoader LOADER =
      new RewritingLoader(List.of(SimulatedPortal.class, SimulatedCalls.class));

  @Override
  public void interceptTestMethod(
      Invocation<Void> invocation,
      ReflectiveInvocationContext<Method> test,
      ExtensionContext unused)
      throws Throwable {
    invocation.skip();
    Class<?> type = LOADER.loadClass(test.getTargetClass().getName());
    Constructor<?> constructor = type.getDeclaredConstructor();
    Method method = type.getDeclaredMethod(test.getExecutable().getName());
    constructor.setAccessible(true);
    method.setAccessible(true);
    // Tracking buffers is slow, and a process that is killed releases none.
    ResourceLeakDetector.Level usual = ResourceLeakDetector.getLevel();
    ResourceLeakDetector.setLevel(ResourceLeakDetector.Level.DISABLED);
    try {
      method.invoke(constructor.newInstance());
    } catch (InvocationTargetException e) {
      throw e.getCause();
    } finally {
      ResourceLeakDetector.setLevel(usual);
    }
  }
}
