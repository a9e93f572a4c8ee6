/** The admin address: a small HTTP server, its token and the API's routes. */
@NullMarked
package io.sarsen.manager.http;

import org.jspecify.annotations.NullMarked;
