package io.sarsen.cluster.zookeeper;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskCodec;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.PoolVersions;
import io.sarsen.cluster.catalog.LogEntry;
import io.sarsen.manager.catalog.Records;
import java.io.ByteArrayInputStream;
import java.util.List;
import java.util.Map;
import java.util.zip.GZIPInputStream;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.Test;

class RecordCipherTest {
  private final byte[] key = new byte[32];
  private final PoolRecord pool = Records.pool("p", Records.MIB);

  @Test
  void thePreviousReleaseReadsAnEntryWithoutItsVersions() throws Exception {
    LogEntry entry = entry(7);

    byte[] stored = new RecordCipher(key).encrypt(entry);

    assertThat(new RecordCipher(key).decrypt(stored, LogEntry.class)).isEqualTo(entry);
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(
        Cipher.DECRYPT_MODE,
        new SecretKeySpec(key, "AES"),
        new GCMParameterSpec(128, stored, 1, 12));
    byte[] packed = cipher.doFinal(stored, 13, stored.length - 13);
    assertThat(stored[0]).isEqualTo((byte) 1);
    assertThat(
            new ObjectMapper()
                .registerModule(DiskCodec.module())
                .readValue(new GZIPInputStream(new ByteArrayInputStream(packed)), LogEntry.class))
        .isEqualTo(entry(0));
  }

  private LogEntry entry(long version) {
    return new LogEntry(
        Change.put(
            List.of(pool.withVersions(new PoolVersions(version, version, false))),
            List.of(Records.disk("d", "p", 0).withVersion(version))),
        Map.of(),
        null);
  }
}
