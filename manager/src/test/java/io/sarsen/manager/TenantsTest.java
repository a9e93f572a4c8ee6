package io.sarsen.manager;

import static io.sarsen.manager.catalog.Records.MIB;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.catalog.Accounts;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Documents;
import io.sarsen.catalog.FillRecord;
import io.sarsen.catalog.Manifest;
import io.sarsen.catalog.Recovery;
import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.control.Response;
import io.sarsen.manager.tenants.Secrets;
import io.sarsen.manager.tenants.TenantGuard;
import io.sarsen.manager.tenants.Tokens;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Quotas, tokens, sessions, protection and renaming. */
class TenantsTest extends ApiRig {
  @BeforeEach
  void addPools() {
    addPools("a1", "b1");
  }

  @Test
  void everyWayToTakeMoreSpaceCountsInTheQuota() {
    String acme = tenant("acme", ",'quotaSizeBytes':" + 100 * MIB);
    done(acme, "POST /disks", disk("d", 60, ""));
    done(ADMIN, "POST /disks", disk("gift", 41, ""));

    for (Response refused :
        List.of(
            send(acme, "POST /disks", disk("e", 41, "")),
            send(acme, "POST /disks", disk("e", 41, ",'thin':true")),
            send(acme, "POST /disks", disk("e", 41, ",'dryRun':true")),
            send(acme, "POST /disks/d", "{'sizeBytes':" + 101 * MIB + "}"),
            send(acme, "POST /disks/d", "{'copies':{'count':2}}"),
            send(
                acme, "POST /snapshots", "{'disk':'d','name':'s','reserveBytes':" + 41 * MIB + "}"),
            send(ADMIN, "POST /disks/gift", "{'tenant':'acme'}"))) {
      assertProblem(refused, 422, "tenant acme uses 60MiB of its quota of 100MiB");
    }
    done(acme, "POST /disks", disk("e", 40, ""));
    assertThat(done(acme, "GET /tenants/acme", "").get("usedBytes").asLong()).isEqualTo(100 * MIB);
  }

  @Test
  void aLargeRequestCountsAsSeveralInTheRate() {
    String acme = tenant("acme", ",'quotaIops':20");
    done(acme, "POST /disks", disk("d", 1, ",'contract':{'iops':1,'ioSizeBytes':1048576}"));

    assertProblem(
        send(acme, "POST /disks", disk("e", 1, ",'contract':{'iops':5}")),
        422,
        "uses 16 IOPS of its quota of 20 IOPS");
    done(acme, "POST /disks", disk("e", 1, ",'contract':{'iops':4}"));
  }

  @Test
  void aQuotaOfRateBoundsBurstsToo() {
    String acme = tenant("acme", ",'quotaIops':2");

    assertProblem(
        send(
            acme,
            "POST /disks",
            disk("d", 1, ",'contract':{'iops':1,'burst':500,'latencyMs':10000}")),
        422,
        "would need 50 IOPS");
    done(acme, "POST /disks", disk("d", 1, ",'contract':{'iops':1,'burst':40,'latencyMs':10000}"));
  }

  @Test
  void aTenantAboveALoweredQuotaCanChangeWhatDoesNotGrow() {
    String acme = tenant("acme", "");
    done(acme, "POST /disks", disk("d", 8, ",'contract':{'iops':10}"));
    done(ADMIN, "POST /tenants/acme", "{'quotaSizeBytes':0,'quotaIops':1}");

    done(acme, "POST /disks/d", "{'contract':{'iops':9},'labels':{'a':'b'}}");
    assertProblem(send(acme, "POST /disks/d", "{'contract':{'iops':10}}"), 422, "quota");
    done(ADMIN, "POST /tenants/acme", "{'quotaIops':-1}");
    done(acme, "POST /disks/d", "{'contract':{'iops':10}}");
  }

  @Test
  void snapshotsWithoutAReserveCannotTakeTheWholePool() {
    tenant("acme", ",'quotaSizeBytes':" + 64 * MIB);
    createDisk("d", 64, 1);
    snapshot("s", 0);
    long freeRoom = manager.disks().show("d").snapshots().roomBytes();

    done(ADMIN, "POST /disks/d", "{'tenant':'acme'}");

    assertThat(freeRoom).isGreaterThan(900 * MIB);
    assertThat(manager.disks().show("d").snapshots().roomBytes()).isBetween(64 * MIB, 100 * MIB);
  }

  @Test
  void aTenantCannotJoinTheScheduleOfAnothersGroup() {
    String schedule = ",'snapshots':{'everySeconds':%d,'group':'g'}";
    done(tenant("acme", ""), "POST /disks", disk("d", 1, schedule.formatted(3600)));

    assertProblem(
        send(tenant("bolt", ""), "POST /disks", disk("e", 1, schedule.formatted(60))),
        409,
        "another owner");
    assertThat(manager.disks().show("d").snapshots().everySeconds()).isEqualTo(3600);
  }

  @Test
  void onlyTheHashOfATokenIsStoredAndItsSessionsEndWithIt() {
    String acme = tenant("acme", "");
    String session = done(acme, "POST /session", "").get("token").asText();
    restart();
    done(session, "GET /disks", "");
    assertThat(manager.backup()).asString(UTF_8).contains(Secrets.hash(acme)).doesNotContain(acme);

    done(ADMIN, "DELETE /tokens/acme", "");
    done(ADMIN, "POST /tokens", "{'name':'acme'}");

    assertThat(send(acme, "GET /disks", "").status()).isEqualTo(401);
    assertThat(send(session, "GET /disks", "").status()).isEqualTo(401);
  }

  @Test
  void aSessionExpiresAndCannotOutlastItself() {
    String session = done(ADMIN, "POST /session", "").get("token").asText();
    assertThat(send(session, "POST /session", "").status()).isEqualTo(403);
    assertThat(send(session, "POST /tokens", "{'name':'t'}").status()).isEqualTo(403);

    site.now = site.now.plus(Tokens.SESSION_LIFE).minusSeconds(1);
    done(session, "GET /disks", "");
    site.now = site.now.plusSeconds(1);

    assertThat(send(session, "GET /disks", "").status()).isEqualTo(401);
  }

  @Test
  void aFloodOfSessionsEndsOnlyThoseOfItsOwnToken() {
    String acme = tenant("acme", "");
    String admins = done(ADMIN, "POST /session", "").get("token").asText();

    for (int i = 0; i < 1100; i++) {
      done(acme, "POST /session", "");
    }

    done(admins, "GET /pools", "");
    assertThat(site.documents.keys(Documents.Kind.SESSIONS)).hasSize(1024);
  }

  @Test
  void aTenantGoesOnlyWithoutDisksAndTakesItsTokensAlong() {
    String acme = tenant("acme", "");
    done(acme, "POST /disks", disk("d", 1, ""));
    assertProblem(send(ADMIN, "DELETE /tenants/acme", ""), 409, "has disks");

    done(ADMIN, "POST /disks/d", "{'tenant':''}");
    done(ADMIN, "DELETE /tenants/acme", "");

    assertThat(send(acme, "GET /disks", "").status()).isEqualTo(401);
    assertProblem(send(ADMIN, "POST /disks/d", "{'tenant':'acme'}"), 404, "no tenant acme");
  }

  @Test
  void aTenantThatOnlyRecoveredDisksNameIsNotGivenToANewcomer() {
    done(tenant("acme", ""), "POST /disks", disk("d", 1, ""));
    Accounts.NONE.writeTo(site.documents);
    restart();

    assertProblem(send(ADMIN, "POST /tenants", "{'name':'ACME'}"), 409, "already");
    assertThat(done(ADMIN, "GET /tenants", "").findValuesAsText("name")).containsExactly("acme");
  }

  @Test
  void aProtectedDiskIsNotEvenWithdrawnByAForcedDelete() {
    done(ADMIN, "POST /disks", disk("d", 1, ",'protected':true"));

    assertProblem(send(ADMIN, "DELETE /disks/d?force=true", ""), 409, "--no-protect");

    assertThat(site.log).noneMatch(line -> line.startsWith("withdraw"));
    done(ADMIN, "POST /disks/d", "{'protected':false}");
    done(ADMIN, "DELETE /disks/d", "");
  }

  @Test
  void theNextDiskOfARenamedDisksNameGetsAnotherIqn() {
    String iqn = done(ADMIN, "POST /disks", disk("d", 1, "")).get("iqn").asText();
    String snapshotIqn = snapshot("s", 0).iqn();

    assertThat(done(ADMIN, "POST /disks/d/rename", "{'name':'e'}").get("iqn").asText())
        .isEqualTo(iqn);
    restart();

    assertThat(manager.snapshots().list("e").getFirst().iqn()).isEqualTo(snapshotIqn);
    assertThat(done(ADMIN, "POST /disks", disk("d", 1, "")).get("iqn").asText()).isNotEqualTo(iqn);
    assertProblem(send(ADMIN, "POST /disks/d/rename", "{'name':'E'}"), 409, "already");
    done(ADMIN, "POST /disks/d/rename", "{'name':'D'}");
  }

  @Test
  void aCloneFindsItsSourceAlthoughOnlyOnePoolHeardOfARenaming() {
    createDisk("d", 8, 1);
    snapshot("s", 0);
    command(
        () -> done(ADMIN, "POST /disks", "{'name':'clone','from':'d@s','thin':true,'pool':'b1'}"));
    byte[] earlier = site.manifests.get("b1");

    done(ADMIN, "POST /disks/d/rename", "{'name':'image'}");
    done(ADMIN, "POST /disks/clone/rename", "{'name':'vm'}");

    assertThat(manager.disks().show("vm").snapshots().origin()).isEqualTo("image@s");
    assertProblem(send(ADMIN, "DELETE /snapshots/image@s", ""), 409, "thin clones: vm");
    List<Manifest> mixed =
        Stream.of(site.manifests.get("a1"), earlier).map(Manifest::decode).toList();
    List<DiskRecord> found = new Recovery(Set.of("a1", "b1"), mixed, List.of(), Map.of()).disks();
    assertThat(found.getFirst().cloneSource()).hasValue("image");
    assertThat(found.getLast().snapshots().clones()).containsExactly("clone");
  }

  @Test
  void aThinClonesRestoreStaysItsOwnWhenItIsJoinedToItsSource() {
    createDisk("d", 8, 1);
    snapshot("s", 0);
    command(() -> done(ADMIN, "POST /disks", "{'name':'clone','from':'d@s','thin':true}"));
    DiskRecord clone = site.disks.get("clone");
    FillRecord restore = new FillRecord(2, new SnapshotName("clone", "own"), 1, clone.sizeBytes());
    List<DiskRecord> exported =
        List.of(site.disks.get("d"), clone.withSnapshots(clone.snapshots().withFill(restore), 2));

    Recovery found = new Recovery(site.pools.keySet(), List.of(), exported, Map.of());

    assertThat(found.disks().getFirst().restore()).hasValue(restore);
  }

  @Test
  void noDiskTakesANameWhileATenantsRequestIsAtWorkOnIt() {
    String acme = tenant("acme", "");
    done(acme, "POST /disks", disk("d", 1, ""));

    Response meanwhile =
        new TenantGuard(manager.state, "acme")
            .withOwn(
                List.of("d"),
                () -> {
                  done(acme, "POST /disks/d/rename", "{'name':'e'}");
                  return send(ADMIN, "POST /disks", disk("d", 1, ""));
                });

    assertProblem(meanwhile, 409, "Try again");
    done(ADMIN, "POST /disks", disk("d", 1, ""));
  }
}
