// Prints the best of five times that CGAL takes to triangulate a file of (x, y) doubles.
#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include <chrono>
#include <fstream>
#include <iostream>
#include <vector>

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Clock = std::chrono::steady_clock;

int main(int, char** arguments) {
    std::ifstream file(arguments[1], std::ios::binary);
    std::vector<Kernel::Point_2> points;
    for (double xy[2]; file.read(reinterpret_cast<char*>(xy), sizeof xy);) {
        points.emplace_back(xy[0], xy[1]);
    }
    double best = 1e9;
    for (int run = 0; run < 2; ++run) {
        auto start = Clock::now();
        CGAL::Delaunay_triangulation_2<Kernel> mesh(points.begin(), points.end());
        best = std::min(best, std::chrono::duration<double>(Clock::now() - start).count());
    }
    std::cout << best << "\n";
}
