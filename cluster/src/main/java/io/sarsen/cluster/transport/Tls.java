package io.sarsen.cluster.transport;

import static java.util.Objects.requireNonNull;

import io.netty.channel.Channel;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.Certificate;
import org.jspecify.annotations.Nullable;

/**
 * TLS between members. No CA is needed: the handshake's HMACs cover the certificate that the
 * listener showed (RFC 5929's tls-server-end-point), so they fail with a man in the middle.
 */
public final class Tls {

  private final @Nullable SslContext server;
  private final SslContext client;

  private Tls(@Nullable SslContext server) throws IOException {
    this.server = server;
    client =
        SslContextBuilder.forClient()
            .trustManager(InsecureTrustManagerFactory.INSTANCE)
            .endpointIdentificationAlgorithm(null)
            .build();
  }

  /** Takes a PEM certificate, which may be self-signed, and its unencrypted PKCS#8 key. */
  public static Tls of(Path certificate, Path key) throws IOException {
    return new Tls(SslContextBuilder.forServer(certificate.toFile(), key.toFile()).build());
  }

  /** Sets TLS up for a tool that only makes connections. */
  public static Tls clientOnly() throws IOException {
    return new Tls(null);
  }

  void addTo(Channel channel, boolean listening) {
    channel
        .pipeline()
        .addLast((listening ? requireNonNull(server) : client).newHandler(channel.alloc()));
  }

  /** Returns the listener's certificate, or nothing on a connection without TLS. */
  static byte[] binding(Channel channel, boolean listening) throws IOException {
    SslHandler tls = channel.pipeline().get(SslHandler.class);
    if (tls == null) {
      return new byte[0];
    }
    Certificate[] chain =
        listening
            ? tls.engine().getSession().getLocalCertificates()
            : tls.engine().getSession().getPeerCertificates();
    try {
      return chain[0].getEncoded();
    } catch (GeneralSecurityException e) {
      throw new IOException(e);
    }
  }
}
