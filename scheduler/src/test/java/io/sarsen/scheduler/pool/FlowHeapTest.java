package io.sarsen.scheduler.pool;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class FlowHeapTest {

  @Property(tries = 30, seed = "1")
  void agreesWithAPlainMap(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    FlowHeap heap = new FlowHeap();
    heap.growTo(100);
    Map<Integer, Long> model = new HashMap<>();
    for (int i = 0; i < 1000; i++) {
      int slot = heap.isEmpty() || random.nextBoolean() ? random.nextInt(100) : heap.firstSlot();
      if (random.nextInt(4) == 0) {
        heap.remove(slot);
        model.remove(slot);
      } else {
        long key = random.nextLong(-500, 500);
        heap.put(slot, key);
        model.put(slot, key);
      }
      assertThat(heap.isEmpty()).isEqualTo(model.isEmpty());
      if (!model.isEmpty()) {
        assertThat(heap.firstKey())
            .isEqualTo(Collections.min(model.values()))
            .isEqualTo(model.get(heap.firstSlot()));
      }
    }
  }
}
