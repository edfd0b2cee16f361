#include "cases.h"

#include <list>
#include <stdexcept>
#include <thread>

//= 1 | data race | `items
void shared_container() {
    std::list<int> items;
    std::thread first([&] { items.push_back(1); }), second([&] { items.push_back(2); });
    first.join();
    second.join();
}

//= 1 | nobody catches
void uncaught() { std::thread([] { throw std::runtime_error("nobody catches this"); }).join(); }

//= 1 | std::thread | joined
void not_joined() { std::thread forgotten([] {}); }
