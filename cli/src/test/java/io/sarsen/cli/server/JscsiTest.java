package io.sarsen.cli.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jscsi.initiator.Configuration;
import org.jscsi.initiator.Initiator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** An independent initiator in Java, against the real server. */
class JscsiTest {

  @TempDir Path folder;

  @Test
  @Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void jscsiRoundTripsData() throws Exception {
    ServerProcess server = ServerProcess.shared();
    String iqn = server.json("disk create jscsi --size 4M --pool default").get("iqn").asText();
    Initiator jscsi = new Initiator(jscsiConfiguration(server.portal(), iqn));
    byte[] written = Scsi.noise(1, 600 * 512);
    ByteBuffer read = ByteBuffer.allocate(written.length);

    jscsi.createSession("disk");
    jscsi.write("disk", ByteBuffer.wrap(written), 7, written.length);
    jscsi.read("disk", read, 7, written.length);
    jscsi.closeSession("disk");

    assertThat(read.array()).isEqualTo(written);
    try (var own = server.connect("jscsi")) {
      assertThat(own.read(7 * 512, written.length).join()).isEqualTo(written);
    }
  }

  /** jSCSI's bundled configuration names outside hosts, so only its schema is used. */
  private Configuration jscsiConfiguration(InetSocketAddress portal, String iqn) throws Exception {
    Path schema = folder.resolve("jscsi.xsd");
    try (InputStream in = Initiator.class.getResourceAsStream("/jscsi.xsd")) {
      Files.copy(in, schema);
    }
    String xml =
        """
        <configuration xmlns="http://www.jscsi.org/2006-09">
          <global>
            <AuthMethod/><DataDigest/><DataPDUInOrder/><DataSequenceInOrder/>
            <DefaultTime2Retain/><DefaultTime2Wait/><ErrorRecoveryLevel/><FirstBurstLength/>
            <HeaderDigest/><IFMarker/><ImmediateData/><InitialR2T/>
            <InitiatorName>iqn.2026-12.test:jscsi</InitiatorName>
            <MaxBurstLength/><MaxConnections/><MaxOutstandingR2T/><MaxRecvDataSegmentLength/>
            <OFMarker/><SessionType/>
          </global>
          <target id="disk" address="127.0.0.1" port="%d"><TargetName>%s</TargetName></target>
        </configuration>
        """;
    Path settings =
        Files.writeString(folder.resolve("loopback.xml"), xml.formatted(portal.getPort(), iqn));
    return Configuration.create(schema.toFile(), settings.toFile());
  }
}
