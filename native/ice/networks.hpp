#pragma once

#include <arpa/inet.h>

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <vector>

namespace geirs {

// GEIRS_ALLOW, which the manager has checked. Without networks, everyone is let in.
class Networks {
 public:
  explicit Networks(std::vector<std::string> inCidr) : networks_(std::move(inCidr)) {}

  bool allows(const std::string& client) const {
    const auto address = parse(client.substr(0, client.find('%')));
    return networks_.empty() || (address && std::ranges::any_of(networks_, [&](const auto& one) {
                                   return contains(one, *address);
                                 }));
  }

 private:
  // An IPv4 address is the IPv6 address that it is mapped to.
  using Address = std::array<unsigned char, 16>;
  static constexpr int kMappingBits = 96;

  static bool isVersion4(const std::string& text) { return text.find(':') == text.npos; }

  static std::optional<Address> parse(const std::string& text) {
    Address address;
    const std::string full = isVersion4(text) ? "::ffff:" + text : text;
    if (inet_pton(AF_INET6, full.c_str(), address.data()) != 1) return std::nullopt;
    return address;
  }

  static bool contains(const std::string& network, const Address& address) {
    const std::size_t slash = network.find('/');
    const auto base = parse(network.substr(0, slash));
    const int bits = slash == network.npos ? 128
                                           : std::stoi(network.substr(slash + 1)) +
                                                 (isVersion4(network) ? kMappingBits : 0);
    for (int bit = 0; base && bit < bits; ++bit) {
      if (((*base)[bit / 8] ^ address[bit / 8]) & (0x80 >> bit % 8)) return false;
    }
    return base.has_value();
  }

  std::vector<std::string> networks_;
};

}  // namespace geirs
