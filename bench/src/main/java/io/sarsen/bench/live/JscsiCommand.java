package io.sarsen.bench.live;

import java.io.File;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jscsi.target.Configuration;
import org.jscsi.target.Target;
import org.jscsi.target.TargetServer;
import org.jscsi.target.storage.RandomAccessStorageModule;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code bench/run jscsi}. */
@Command(
    name = "jscsi",
    description = "Serve a file on loopback with jSCSI's target, as a baseline.")
public final class JscsiCommand implements Callable<Integer> {

  @Parameters(index = "0", paramLabel = "FILE")
  File file;

  @Parameters(index = "1", paramLabel = "PORT")
  int listenPort;

  @Parameters(index = "2", paramLabel = "IQN")
  String iqn;

  @Override
  public Integer call() throws Exception {
    new TargetServer(new Loopback()).call();
    return 0;
  }

  private final class Loopback extends Configuration {
    Loopback() throws IOException {
      super("127.0.0.1");
      port = listenPort;
      allowSloppyNegotiation = true;
      targets.add(
          new Target(iqn, "bench", new RandomAccessStorageModule(file.length() / 512, file)));
    }
  }
}
