/** The admin address: a small HTTP server, its token and the API's routes. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.http;
