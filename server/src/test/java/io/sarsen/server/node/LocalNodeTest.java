package io.sarsen.server.node;

import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.storage.loop.EventLoops;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LocalNodeTest {

  @Test
  @Tag("slow")
  void aDeviceThatIsBrieflyHeldWhileItsPoolIsDestroyedIsStillFreed(@TempDir Path folder)
      throws Exception {
    List<String> devices =
        Stream.of("a", "b", "c", "d").map(name -> folder.resolve(name).toString()).toList();
    NewPool request = new NewPool("first", devices, 8L << 20, null, false, null, null);
    try (EventLoops loops = EventLoops.start(1);
        OpenPools pools = new OpenPools(loops, folder, true, OpenPools.Watcher.NONE)) {
      LocalNode node = new LocalNode("local", pools);
      PoolRecord first = node.create(node.plan(request), request);
      FutureTask<?> holder =
          new FutureTask<>(
              () -> {
                try (FileChannel last = FileChannel.open(Path.of(devices.getLast()), WRITE);
                    var _ = last.lock()) {
                  Thread.sleep(300);
                }
                return null;
              });
      Thread.ofPlatform().start(holder);

      node.destroy(first);

      holder.get();
      NewPool again = request.named("again");
      assertThat(node.create(node.plan(again), again).sizeBytes()).isEqualTo(first.sizeBytes());
    }
  }
}
