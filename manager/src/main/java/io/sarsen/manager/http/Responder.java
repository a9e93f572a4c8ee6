package io.sarsen.manager.http;

import io.sarsen.catalog.control.Response;

/** Answers a request that has passed the token. It runs on a thread of its own, and may block. */
public interface Responder {

  Response answer(String method, String uri, byte[] body);
}
