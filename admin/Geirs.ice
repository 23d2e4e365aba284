// The interface of the ICE server. Its object has the identity geirs-svr.

#pragma once

module Geirs
{
    // GEIRS did not answer, or has no image.
    exception Unavailable
    {
        string reason;
    }

    sequence<int> Pixels;

    // The full frame, from the bottom row up, in ADU. A pixel without a value is 2147483647.
    struct Image
    {
        int width;
        int height;
        Pixels pixels;
    }

    interface Camera
    {
        // Runs a line as the command port does, and returns the reply, which may start with ERROR.
        string command(string line) throws Unavailable;

        // The client's Ice.MessageSizeMax must allow four bytes for each pixel.
        idempotent Image newestImage() throws Unavailable;
    }
}
