package io.sarsen.cli.serve;

import com.sun.management.HotSpotDiagnosticMXBean;
import com.sun.management.VMOption;
import java.lang.management.ManagementFactory;
import javax.management.NotificationEmitter;

/**
 * Keeps the heap that ZGC aims for at twice what is in use. Left alone it would fill a quarter of
 * the machine, and any fixed goal would have it run without pause on a server that needs more.
 */
final class HeapGoal {

  private static final String OPTION = "SoftMaxHeapSize";

  private HeapGoal() {}

  /** The goal that the JVM was started with is the minimum. */
  static void follow() {
    HotSpotDiagnosticMXBean jvm =
        ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
    VMOption goal = jvm.getVMOption(OPTION);
    long minBytes = Long.parseLong(goal.getValue());
    for (var collector : ManagementFactory.getGarbageCollectorMXBeans()) {
      if (collector.getName().equals("ZGC Major Cycles")
          && collector instanceof NotificationEmitter cycles) {
        cycles.addNotificationListener(
            (_, _) -> jvm.setVMOption(OPTION, Long.toString(nextGoalBytes(minBytes))), null, null);
      }
    }
  }

  private static long nextGoalBytes(long minBytes) {
    Runtime runtime = Runtime.getRuntime();
    long usedBytes = runtime.totalMemory() - runtime.freeMemory();
    return Math.min(Math.max(minBytes, 2 * usedBytes), runtime.maxMemory());
  }
}
