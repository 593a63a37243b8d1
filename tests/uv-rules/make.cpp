// Writes this folder's cages, each with the texture coordinates that OpenSubdiv 3.5 gives it under
// every face-varying rule. src/surface/subdivide/face_varying.rs has the test.
//
//     g++ make.cpp -losdCPU -o make && ./make
#include <opensubdiv/far/primvarRefiner.h>
#include <opensubdiv/far/topologyDescriptor.h>

#include <cstdio>
#include <map>
#include <random>
#include <string>
#include <vector>

using namespace OpenSubdiv;

struct Uv {
    double s = 0, t = 0;
    void Clear() { s = t = 0; }
    void AddWithWeight(const Uv &other, double weight) { s += weight * other.s, t += weight * other.t; }
};

constexpr int SIDE = 6, ROW = SIDE + 1;

struct Cage {
    int sides;
    std::vector<int> vertices, uvIndices, creaseEnds, corners;
    std::vector<float> creaseSharpness, cornerSharpness;
    std::vector<Uv> uvs;
};

// A grid cut into three UV islands, with slits that end inside an island, creases and corners.
Cage randomCage(unsigned seed, int sides) {
    std::mt19937 random(seed);
    Cage cage{sides};
    std::map<std::pair<int, int>, int> known;
    for (int cell = 0; cell < SIDE * SIDE; cell++) {
        int x = cell % SIDE, y = cell / SIDE, first = y * ROW + x;
        int island = random() % 8 == 0 ? random() % 3 : x < 3 ? 0 : y < 3 ? 1 : 2;
        std::vector<int> quad{first, first + 1, first + ROW + 1, first + ROW};
        for (int corner : sides == 4 ? std::vector<int>{0, 1, 2, 3} : std::vector<int>{0, 1, 2, 0, 2, 3}) {
            int vertex = quad[corner], sheet = vertex == 2 * ROW && y == 2 ? 3 : island;
            auto [place, isNew] = known.insert({{vertex, sheet}, int(cage.uvs.size())});
            if (isNew) {
                auto shaken = [&](int at) { return (at * 8 + int(random() % 5)) / 64.0; };
                cage.uvs.push_back({shaken(vertex % ROW) + sheet, shaken(vertex / ROW)});
            }
            cage.vertices.push_back(vertex), cage.uvIndices.push_back(place->second);
        }
    }
    const float sharpness[] = {0.5f, 1.0f, 2.25f, 10.0f};
    for (int y = 1; y < SIDE; y++) {
        int vertex = y * ROW + 1 + random() % (SIDE - 1);
        cage.creaseEnds.insert(cage.creaseEnds.end(), {vertex, vertex + 1});
        cage.creaseSharpness.push_back(sharpness[y % 4]);
    }
    cage.corners = {ROW + 3, 4 * ROW + 3}, cage.cornerSharpness = {1.5f, 10.0f};
    return cage;
}

void writeExpected(FILE *out, const Cage &cage, int rule) {
    int faces = cage.vertices.size() / cage.sides;
    std::vector<int> sizes(faces, cage.sides);
    Far::TopologyDescriptor::FVarChannel channel;
    channel.numValues = cage.uvs.size(), channel.valueIndices = cage.uvIndices.data();
    Far::TopologyDescriptor mesh;
    mesh.numVertices = ROW * ROW, mesh.numFaces = faces;
    mesh.numVertsPerFace = sizes.data(), mesh.vertIndicesPerFace = cage.vertices.data();
    mesh.numCreases = cage.creaseSharpness.size();
    mesh.creaseVertexIndexPairs = cage.creaseEnds.data(), mesh.creaseWeights = cage.creaseSharpness.data();
    mesh.numCorners = cage.corners.size();
    mesh.cornerVertexIndices = cage.corners.data(), mesh.cornerWeights = cage.cornerSharpness.data();
    mesh.numFVarChannels = 1, mesh.fvarChannels = &channel;

    Sdc::Options rules;
    rules.SetVtxBoundaryInterpolation(Sdc::Options::VTX_BOUNDARY_EDGE_ONLY);
    rules.SetFVarLinearInterpolation(Sdc::Options::FVarLinearInterpolation(rule));
    using Factory = Far::TopologyRefinerFactory<Far::TopologyDescriptor>;
    auto refiner = Factory::Create(mesh, {cage.sides == 4 ? Sdc::SCHEME_CATMARK : Sdc::SCHEME_LOOP, rules});

    // Every point asked for is a vertex at this depth, where only infinite sharpness is left.
    const int depth = 4;
    Far::TopologyRefiner::UniformOptions uniform(depth);
    uniform.fullTopologyInLastLevel = true;
    refiner->RefineUniform(uniform);
    Far::PrimvarRefinerReal<double> primvars(*refiner);
    std::vector<Uv> values = cage.uvs;
    for (int level = 1; level <= depth; level++) {
        std::vector<Uv> finer(refiner->GetLevel(level).GetNumFVarValues());
        primvars.InterpolateFaceVarying(level, values, finer);
        values = finer;
    }
    std::vector<Uv> limit(values.size());
    primvars.LimitFaceVarying(values, limit);

    // Each corner of a face, and the middle of the side that leaves it.
    for (int face = 0; face < faces; face++) {
        fprintf(out, "#= %d %d", rule, face);
        for (int corner = 0; corner < cage.sides; corner++) {
            for (int step : {0, 1}) {
                int child = refiner->GetLevel(0).GetFaceChildFaces(face)[corner];
                int at = (corner + step) % cage.sides;
                for (int level = 1; level < depth; level++) {
                    child = refiner->GetLevel(level).GetFaceChildFaces(child)[at];
                }
                Uv uv = limit[refiner->GetLevel(depth).GetFaceFVarValues(child)[at]];
                fprintf(out, " %.5f %.5f", uv.s, uv.t);
            }
        }
        fprintf(out, "\n");
    }
    delete refiner;
}

void writeCage(const std::string &name, const Cage &cage) {
    FILE *out = fopen((name + ".obj").c_str(), "w");
    for (int vertex = 0; vertex < ROW * ROW; vertex++) fprintf(out, "v %d %d 0\n", vertex % ROW, vertex / ROW);
    for (Uv uv : cage.uvs) fprintf(out, "vt %.6f %.6f\n", uv.s, uv.t);
    for (size_t at = 0; at < cage.vertices.size(); at++) {
        fprintf(out, "%s %d/%d%s", at % cage.sides ? "" : "f", cage.vertices[at] + 1, cage.uvIndices[at] + 1,
                (at + 1) % cage.sides ? "" : "\n");
    }
    for (size_t at = 0; at < cage.creaseSharpness.size(); at++) {
        fprintf(out, "t crease 2/1/0 %d %d %g\n", cage.creaseEnds[2 * at], cage.creaseEnds[2 * at + 1], cage.creaseSharpness[at]);
    }
    for (size_t at = 0; at < cage.corners.size(); at++) {
        fprintf(out, "t corner 1/1/0 %d %g\n", cage.corners[at], cage.cornerSharpness[at]);
    }
    fprintf(out, "t interpolateboundary 1/0/0 2\n");
    for (int rule = 0; rule <= 5; rule++) writeExpected(out, cage, rule);
    fclose(out);
}

int main() {
    writeCage("catmull-clark-1", randomCage(1, 4));
    writeCage("catmull-clark-2", randomCage(2, 4));
    writeCage("loop", randomCage(3, 3));
}
